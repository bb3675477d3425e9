import { action, invalid, load, t } from 'koa-matryoshka';
import { memoryStore, type Store } from './_store.ts';

interface Props {
  store?: Store;
  /** By default, each widget of each page has its own. */
  thread?: string;
  title?: string;
  /** Without one, the form asks for a name. */
  author?: string;
  /** If given, the visitor may not post, and gets this link in place of the form. */
  loginUrl?: string;
}

type Fields = Record<string, unknown>;

const PER_PAGE = 3;
const LONGEST = { author: 40, text: 2000 };

function settings(props: Props) {
  return { ...props, store: props.store ?? memoryStore, thread: props.thread ?? `${load.ctx.path}#${load.widget}` };
}

// Checked by hand, so that the folder needs no schema library in the site that it is copied to.
function check(fields: Fields) {
  const comment = { author: '', text: '' };
  const errors: Record<string, string> = {};
  for (const name of ['author', 'text'] as const) {
    const value = fields[name];
    comment[name] = typeof value === 'string' ? value.trim() : '';
    if (comment[name] === '' || comment[name].length > LONGEST[name])
      errors[name] = t(`bad-${name}`, { max: LONGEST[name] });
  }
  if (Object.keys(errors).length > 0) throw invalid(errors);
  return comment;
}

export default action<Fields, Fields, void, Props>({
  once: true,
  async get({ query, props }) {
    const { store, thread, ...shown } = settings(props);
    const total = await store.count(thread);
    const pages = Math.max(1, Math.ceil(total / PER_PAGE));
    const wanted = typeof query.page === 'string' ? Number.parseInt(query.page, 10) : 1;
    const page = wanted > 1 ? Math.min(wanted, pages) : 1;
    const comments = await store.list(thread, (page - 1) * PER_PAGE, PER_PAGE);
    return { ...shown, comments, total, page, pages };
  },
  async post({ body, props, ctx }) {
    const { store, thread, author, loginUrl } = settings(props);
    if (loginUrl) ctx.throw(403);
    await store.add(thread, check({ author: author ?? body.author, text: body.text }));
  },
  forward: () => `index#${load.widget ?? 'comments'}`,
});
