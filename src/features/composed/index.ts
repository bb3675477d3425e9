import type { Context } from 'koa';
import { isFunction, isObject, isString, listOf, must } from '../../actions/expect.js';
import type { Action } from '../../actions/folder.js';
import { isRead } from '../../actions/http.js';
import { findTarget, requireAction } from '../../actions/lookup.js';
import { type Eventual, then } from '../../render/eventual.js';
import type { Html } from '../../render/html.js';
import type { Feature } from '../../site/feature.js';
import type { Lookup, Route, SiteRequest } from '../../site/request.js';
import { slashRoute } from '../../site/routes.js';
import { Embed, sendJoined, writeOf } from '../embed/index.js';

export interface ComposedPage {
  /** Each is rendered in order, into the body or into its slot, if the visitor may run it. */
  actions: (string | { action: string; query?: object; slot?: string })[];
  layout?: string | null | false;
  title?: string;
}

declare module '../../site/options.js' {
  interface Options {
    pages?: Record<string, ComposedPage> | ((path: string, ctx: Context) => Eventual<ComposedPage | null | undefined>);
  }
}

export const composed: Feature = {
  options: {
    pages(name, pages) {
      must('an object or a function', (value) => isObject(value) || isFunction(value))(name, pages);
      for (const [path, page] of Object.entries(pages as object)) {
        must('a path that starts with "/"', () => path.startsWith('/'))(`pages['${path}']`, path);
        entriesOf(page);
      }
    },
  },
  setup: (site) =>
    site.options.pages && {
      onRoute: (lookup, next) => then(next(), (route) => route ?? composedRoute(lookup)),
      async check(attempt) {
        for (const [path, page] of Object.entries(site.options.pages ?? {})) {
          await attempt(() => entriesOf(page).map(({ action }) => findTarget(site.trees, action)), path);
          if (page.layout) await attempt(() => site.store.find(page.layout), page.layout);
        }
      },
    },
};

/** A `pages` function may ask a database, so it is called only for the last look-up. */
export async function composedRoute({ request, names, isLast }: Lookup): Promise<Route | undefined> {
  const { pages } = request.site.options;
  const path = `/${names.join('/')}`;
  const pageAt = async (at: string) => (typeof pages === 'function' ? isLast && pages(at, request.ctx) : pages?.[at]);
  if (names.some((name) => name.includes('/'))) return undefined;
  const page = names.length > 0 && (await pageAt(path));
  if (page) return new ComposedRoute(request, page);
  return !request.path.endsWith('/') && (await pageAt(`/${[...names, ''].join('/')}`))
    ? slashRoute(request)
    : undefined;
}

export function entriesOf(page: ComposedPage): Exclude<ComposedPage['actions'][0], string>[] {
  const isEntry = (entry: unknown): boolean => isString(entry) || isString(Object(entry).action);
  listOf('a list of names, or of { action, query, slot }', isEntry)('actions', page?.actions);
  return page.actions.map((entry) => (typeof entry === 'string' ? { action: entry } : entry));
}

export class ComposedRoute implements Route {
  constructor(
    private readonly request: SiteRequest,
    private readonly page: ComposedPage,
  ) {}

  serve(): Promise<void> {
    const { ctx, run } = this.request;
    if (!isRead(run.method) && !writeOf(this.request).passesBy(run))
      ctx.throw(405, { headers: { Allow: 'GET, HEAD' } });
    return this.serveAfter(async () => []);
  }

  /** `runFirst` runs other actions before the page's own. One that is also among those shows in that place. */
  async serveAfter(runFirst: () => Promise<Embed[] | undefined>): Promise<void> {
    const { request, page } = this;
    const { site, load } = request;
    const entries = await Promise.all(
      entriesOf(page).map(async (entry) => ({
        ...entry,
        action: await requireAction(site, findTarget(site.trees, entry.action)),
      })),
    );
    const first = (await runFirst())?.filter(({ result }) => result?.template);
    if (!first) return;
    const ranFirst = ({ id }: Action): Embed | undefined => first.find(({ run }) => run.action?.id === id);
    const body: Html[] = [];
    for (const embed of first)
      if (!entries.some(({ action }) => ranFirst(action) === embed)) body.push(await embed.render());
    for (const { action, query, slot } of entries) {
      if (request.answered) return;
      const html = await (ranFirst(action)?.render() ??
        new Embed(request.page, { ...request.readQuery(), ...query }).show(action));
      if (slot == null) body.push(html);
      else if (html.toString() !== '') request.effects.push({ name: slot, value: html });
    }
    if (page.title != null) load.title = page.title;
    if (page.layout !== undefined) load.layout = page.layout;
    await sendJoined(request, body, site.www);
  }
}
