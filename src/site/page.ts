import { MatryoshkaError } from '../compile/error.js';
import { CONTENT_TYPES } from '../compile/format.js';
import type { Folder } from '../modules/folder.js';
import { folderLayouts, useModule } from '../modules/folder-layouts.js';
import type { Visit } from '../modules/visit.js';
import type { DefaultLayouts } from '../render/chain.js';
import { over } from '../render/data.js';
import { asDefault } from '../render/engine.js';
import { type Eventual, then } from '../render/eventual.js';
import type { Html } from '../render/html.js';
import { renderPage } from '../render/layout-loop.js';
import type { Template } from '../render/template.js';
import { FRAGMENT_HEADERS, Fragment } from './fragments.js';
import { siteOf } from './site.js';

/** Runs the layout loop for a page of `folder`, and makes the result the response. */
export function sendPage(
  visit: Visit,
  template: Template,
  data: object | undefined,
  folder: Folder | undefined,
): Eventual<void> {
  const { ctx, host } = visit;
  const { chain } = visit.page;
  let fragment: Fragment | undefined;
  chain.beforeLayout = () => {
    if (chain.step > 0) return true;
    if (visit.part && chain.format === 'html') fragment = new Fragment(visit, visit.part, chain.body);
    return !visit.answered && (fragment?.needsLayouts ?? true);
  };
  const defaults: DefaultLayouts = (step) => {
    if (chain.preset !== undefined) return step === 0 ? asDefault(chain, chain.preset, folder) : undefined;
    const inFolder = chain.format === 'html' ? folderLayouts(visit.rootScope, folder)(step) : undefined;
    return inFolder || step > 0 ? inFolder : asDefault(chain, host.options.layout);
  };
  const { response, res } = ctx;
  const oldBody = response.body;
  const oldType = res.getHeader('content-type');

  function send(text: string): void {
    // A template may choose the type, as in `load.ctx.type = 'application/rss+xml'`.
    if (res.getHeader('content-type') === oldType && !res.headersSent)
      res.setHeader('Content-Type', CONTENT_TYPES[chain.format]);
    response.body = text;
  }

  function finish(html: Html): Eventual<void> {
    if (visit.answered || response.body !== oldBody) return;
    if (visit.writesTo !== undefined)
      ctx.throw(405, 'No widget on this page takes this form', { headers: { Allow: 'GET, HEAD' } });
    if (visit.isFormRefused) ctx.status = 422;
    const text = fragment?.text(html) ?? html.toString();
    const { options, features } = siteOf(visit);
    if (chain.format !== 'html') return send(text);
    if (options.fragments) ctx.vary(FRAGMENT_HEADERS);
    return options.filters || features.dev ? filter(visit, text, !fragment).then(send) : send(text);
  }

  let isWaiting = false;
  try {
    useModule(visit.page, folder ?? host.www);
    const result = then(renderPage(visit.page, template, over(ctx.state, data), defaults), finish);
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
