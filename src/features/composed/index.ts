import type { Context } from 'koa';
import { isFunction, isObject, must } from '../../actions/expect.js';
import type { Action } from '../../actions/folder.js';
import { isRead } from '../../actions/http.js';
import { requireAction } from '../../actions/lookup.js';
import { type Eventual, then } from '../../render/eventual.js';
import type { Html } from '../../render/html.js';
import type { Feature } from '../../site/feature.js';
import type { Lookup, Route, SiteRequest } from '../../site/request.js';
import { slashRoute } from '../../site/routes.js';
import { type Embed, sendJoined, writeOf } from '../embed/index.js';
import { showWidget } from '../widgets/index.js';
import { type ComposedPage, checkEntry, entriesOf, ownUrl, showEntry, targetOf } from './entries.js';

export { type ComposedPage, entriesOf } from './entries.js';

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
      onUrl: ownUrl,
      async check(attempt) {
        for (const [path, page] of Object.entries(site.options.pages ?? {})) {
          await attempt(() => entriesOf(page).map((entry) => checkEntry(site, entry)), path);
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

export class ComposedRoute implements Route {
  readonly isPage = true;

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
        entry,
        action: 'widget' in entry ? undefined : await requireAction(site, targetOf(site, entry)),
      })),
    );
    const first = (await runFirst())?.filter(({ hasOutput }) => hasOutput);
    if (!first) return;
    const ranFirst = (action?: Action): Embed | undefined => first.find(({ run }) => run.action?.id === action?.id);
    const body: Html[] = [];
    for (const embed of first)
      if (!entries.some(({ action }) => ranFirst(action) === embed)) body.push(await embed.render());
    for (const [index, { entry, action }] of entries.entries()) {
      if (request.answered) return;
      const copy = entries.slice(0, index).filter((other) => other.action?.id === action?.id).length;
      const html = await ('widget' in entry
        ? showWidget(request.page, targetOf(site, entry), entry.props, { name: entry.name, start: entry.start })
        : (ranFirst(action)?.render() ?? showEntry(request, action as Action, entry.query, copy)));
      if (entry.slot == null) body.push(html);
      else if (html.toString() !== '') request.fills.add(request.effects, { name: entry.slot, value: html });
    }
    if (page.title != null) load.title = page.title;
    if (page.layout !== undefined) load.layout = page.layout;
    await sendJoined(request, body, site.www);
  }
}
