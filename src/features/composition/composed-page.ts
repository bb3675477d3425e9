import {
  type Action,
  type Lookup,
  type Route,
  redirectRoute,
  requireAction,
  type Site,
  type SiteRequest,
} from '../../core/api.js';
import type { Html } from '../../lib/escape/html.js';
import { type Check, isFunction, isObject, must } from '../../lib/expect.js';
import { type Embed, sendJoined } from './embed.js';
import { type ComposedPage, checkEntry, entriesOf, showEntry, targetOf } from './entries.js';
import { composedPageAt } from './page-list.js';
import { showWidget } from './widgets/show.js';
import { writeOf } from './writes.js';

export const PAGES_OPTION: Check = (name, pages) => {
  must('an object or a function', (value) => isObject(value) || isFunction(value))(name, pages);
  for (const [path, page] of Object.entries(pages as object)) {
    must('a path that starts with "/"', () => path.startsWith('/'))(`pages['${path}']`, path);
    entriesOf(page);
  }
};

export async function checkPages(
  site: Site,
  attempt: (test: () => unknown, name?: string) => Promise<void>,
): Promise<void> {
  for (const [path, page] of Object.entries(site.options.pages ?? {})) {
    await attempt(() => entriesOf(page).map((entry) => checkEntry(site, entry)), path);
    if (page.layout) await attempt(() => site.store.find(page.layout), page.layout);
  }
}

export async function composedRoute(lookup: Lookup): Promise<Route | undefined> {
  const { request, names } = lookup;
  const page = await composedPageAt(lookup);
  if (page) return new ComposedRoute(request, page);
  const lacksSlash = !request.path.endsWith('/') && (await composedPageAt({ ...lookup, names: [...names, ''] }));
  return lacksSlash ? redirectRoute(request, `${request.path}/`) : undefined;
}

export class ComposedRoute {
  readonly isPage = true;
  /** The page shows nothing but its entries, and each of those is checked when it runs. */
  readonly guardedBy = [];

  constructor(
    private readonly request: SiteRequest,
    private readonly page: ComposedPage,
  ) {}

  serve(): Promise<void> {
    const { ctx, run } = this.request;
    if (!writeOf(this.request).offerToPage(run)) ctx.throw(405, { headers: { Allow: 'GET, HEAD' } });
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
