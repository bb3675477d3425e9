import { type Config, flash, t } from 'koa-matryoshka';
import { createSession } from 'koa-session';
import { commentStore } from './lib/comments.ts';
import { one } from './lib/db.ts';
import { restoreUser, sessionKey } from './lib/session.ts';

const LANGUAGES = ['en', 'ru'];
const ERRORS = ['400', '403', '404', '405', '413', '415', '422', '500'];
const A_MONTH = 30 * 24 * 60 * 60 * 1000;

export default {
  setup(app, site) {
    app.keys = [sessionKey()];
    app.use(createSession({ key: 'tracker', sameSite: 'lax', maxAge: A_MONTH }, app));
    for (const status of ERRORS) site.define(status, "<% load.integration('error.tpl', it) %>");
  },
  prepend(load, ctx) {
    restoreUser(ctx);
    const chosen = ctx.cookies.get('lang', { signed: false });
    if (chosen && LANGUAGES.includes(chosen)) load.lang = chosen;
    ctx.vary('Cookie');
    const isMembersForm =
      ctx.method === 'POST' && /^\/(?:$|issues|admin)/.test(ctx.path) && ctx.get('Accept').includes('html');
    if (isMembersForm && !ctx.state.user) flash(t('session-ended'), 'error');
  },
  auth: {
    roles: ({ state: { user } }) => (user ? ['member', user.role] : []),
    login: '/login',
  },
  aliases: { login: 'session/login', register: 'user/register' },
  bytes: true,
  bundle: true,
  components: true,
  helpers: { commentStore },
  commands: { param: 'do' },
  pages(path) {
    const row = one<{ title: string; actions: string }>('SELECT title, actions FROM pages WHERE path = ?', path);
    return row && { title: t(row.title), actions: JSON.parse(row.actions) };
  },
  lang: { default: 'en', available: LANGUAGES },
} satisfies Config;
