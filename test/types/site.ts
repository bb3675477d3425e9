import Router from '@koa/router';
import Koa from 'koa';
import { type Config, create, type Html, integration, type Load, type load, matryoshka } from 'koa-matryoshka';
import { same } from './same.js';

declare module 'koa-matryoshka' {
  interface Load {
    description?: string;
  }
}

const site = matryoshka({
  root: '.',
  limits: { stubs: 10 },
  prepend(load, ctx) {
    same<typeof load.description, string | undefined>(true);
    same<typeof ctx.load, Load>(true);
    load.description = ctx.path;
  },
});

const router = new Router().get('/hello/:name', (ctx) => {
  same<typeof ctx.load.description, string | undefined>(true);
  return integration('main.tpl', { name: ctx.params.name });
});

new Koa()
  .use(site)
  .use(router.routes())
  .use((ctx) => {
    same<typeof ctx.load.title, string>(true);
    same<typeof ctx.load.body, Html>(true);
    same<typeof ctx.load.description, string | undefined>(true);
    ctx.load.layout = null;
    // @ts-expect-error: no such field was declared.
    ctx.load.descripton = '';
  });

same<typeof load.description, string | undefined>(true);
same<typeof load.ctx, Koa.Context>(true);
same<ReturnType<typeof create.file>, string>(true);
same<ReturnType<typeof site.render>, Promise<string>>(true);

// @ts-expect-error: no such option.
matryoshka({ prepand() {} });
// @ts-expect-error: a link names its template.
create.file('/news/');

export default { setup: (app) => same<typeof app, Koa>(true) } satisfies Config;
