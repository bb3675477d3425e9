import { MatryoshkaError } from '../compile/error.js';
import { CONTENT_TYPES, type Format } from '../compile/format.js';
import type { Folder } from '../modules/folder.js';
import { folderLayouts, useModule } from '../modules/folder-layouts.js';
import type { Visit } from '../modules/visit.js';
import type { Plan } from '../render/chain.js';
import { type Eventual, then } from '../render/eventual.js';
import { over } from '../render/helper.js';
import type { Html } from '../render/html.js';
import type { Template } from '../render/template.js';
import { FRAGMENT_HEADERS, Fragment } from './fragments.js';
import { siteOf } from './site.js';

/** Finds a page's parents, and remembers what the page turned out to be once any stub had handed over. */
class PagePlan implements Plan {
  readonly #visit: Visit;
  readonly #entry: Template;
  readonly #folder: Folder | undefined;
  #page: Template | undefined = undefined;
  fragment: Fragment | undefined = undefined;

  constructor(visit: Visit, entry: Template, folder: Folder | undefined) {
    this.#visit = visit;
    this.#entry = entry;
    this.#folder = folder;
  }

  get format(): Format {
    const { format } = this.#page ?? this.#visit.page.chain.template ?? this.#entry;
    return format === 'html' ? this.#entry.format : format;
  }

  onPage(body: Html, page: Template): boolean {
    const visit = this.#visit;
    this.#page = page;
    if (visit.part && this.format === 'html') this.fragment = new Fragment(visit, visit.part, body);
    return !visit.answered && (this.fragment?.needsLayouts ?? true);
  }

  defaults(step: number): { template: Template; level: number } | undefined {
    const visit = this.#visit;
    if (this.format !== 'html') return undefined;
    const inFolder = visit.preset === undefined ? folderLayouts(visit.rootScope, this.#folder)(step) : undefined;
    if (inFolder || step > 0) return inFolder;
    const name = visit.preset === undefined ? visit.host.options.layout : visit.preset;
    const template = name ? visit.store.find(name, visit.preset ? this.#folder : undefined) : undefined;
    return template && template !== this.#page ? { template, level: 0 } : undefined;
  }
}

/** Runs the layout loop for a page of `folder`, and makes the result the response. */
export function sendPage(
  visit: Visit,
  template: Template,
  data: object | undefined,
  folder: Folder | undefined,
): Eventual<void> {
  const { ctx, host } = visit;
  const plan = new PagePlan(visit, template, folder);
  const { response, res } = ctx;
  const oldBody = response.body;
  const oldType = res.getHeader('content-type');

  function send(text: string): void {
    // A template may choose the type, as in `load.ctx.type = 'application/rss+xml'`.
    if (res.getHeader('content-type') === oldType && !res.headersSent)
      res.setHeader('Content-Type', CONTENT_TYPES[plan.format]);
    response.body = text;
  }

  function finish(html: Html): Eventual<void> {
    if (visit.answered || response.body !== oldBody) return;
    if (visit.writesTo !== undefined)
      ctx.throw(405, 'No widget on this page takes this form', { headers: { Allow: 'GET, HEAD' } });
    if (visit.isFormRefused) ctx.status = 422;
    const text = plan.fragment?.text(html) ?? html.toString();
    const { options, features } = siteOf(visit);
    if (plan.format !== 'html') return send(text);
    if (options.fragments) ctx.vary(FRAGMENT_HEADERS);
    return options.filters || features.dev ? filter(visit, text, !plan.fragment).then(send) : send(text);
  }

  let isWaiting = false;
  try {
    useModule(visit.page, folder ?? host.www);
    const result = then(visit.renderPage(template, over(ctx.state, data), plan), finish);
    isWaiting = result instanceof Promise;
    return result?.finally(() => visit.reset());
  } finally {
    if (!isWaiting) visit.reset();
  }
}

async function filter(visit: Visit, page: string, isWhole: boolean): Promise<string> {
  const { options, features } = siteOf(visit);
  let text = page;
  for (const [index, apply] of (options.filters ?? []).entries()) {
    const result: unknown = await apply(text, visit.load);
    if (result == null)
      throw new MatryoshkaError('RUNTIME', `filters[${index}] returned nothing`, {
        hint: 'A filter returns the page, changed or not.',
      });
    text = String(result);
  }
  return isWhole && features.dev ? features.dev.decorate(visit, text) : text;
}
