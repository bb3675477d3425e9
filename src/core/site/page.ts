import type { Response } from 'koa';
import { over } from '../../lib/data.js';
import { bytesOf, type Html } from '../../lib/escape/html.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { CONTENT_TYPES, contentTypeOf } from '../../lib/format.js';
import { through } from '../../lib/hooks.js';
import { joinToHeaders } from '../../lib/http.js';
import type { Chain, DefaultLayouts } from '../render/chain.js';
import { asDefault } from '../render/engine.js';
import { renderPage } from '../render/layout-loop.js';
import type { Template } from '../render/template.js';
import { plansOf } from '../routes/plan.js';
import type { Folder } from '../tree/folder.js';
import { Page, type Run, type SiteOutput, type SiteRequest } from './request.js';

const SENT = Symbol('sent');
type Marked = Response & { [SENT]?: string | Buffer };

/** Makes a page the body. Without the `bytes` option, it is a string if the site's own code is about to see it. */
export function setBody({ ctx, site }: SiteRequest, html: Html, isSeen = false): void {
  const response: Marked = ctx.response;
  const isBytes = site.options.bytes || (site.sendsBytes && !isSeen);
  const body = isBytes ? bytesOf(html, Buffer.allocUnsafe) : html.toString();
  response[SENT] = body;
  response.body = body;
  if (typeof body !== 'string') joinToHeaders(response.res, body);
}

/** Whether a body is a page, and not something that a handler set. */
export function isPageBody(response: Marked, body: unknown): boolean {
  return body !== undefined && response[SENT] === body;
}

/** Runs the layout loop for a page of `folder`, and makes the result the response. */
export function sendPage(
  request: SiteRequest,
  template: Template,
  data: object | undefined,
  folder: Folder | undefined,
  isSeen = false,
  stub?: Template,
): Eventual<void> {
  const { ctx, page } = request;
  const { response, res } = ctx;
  const oldBody = response.body;
  const oldType = res.getHeader('content-type');

  function send({ html, format }: Page): void {
    // A template may choose the type, as in `load.ctx.type = 'application/rss+xml'`.
    if (res.getHeader('content-type') === oldType && !res.headersSent)
      res.setHeader(
        'Content-Type',
        format === 'html'
          ? CONTENT_TYPES.html
          : contentTypeOf(format, [request.run.action?.name, page.chain.page?.file]),
      );
    setBody(request, html, isSeen);
    request.sentBy = request.run;
  }

  function finish(html: Html): Eventual<void> {
    if (request.answered || response.body !== oldBody) return;
    return through(request.hooks.onPage, new Page(request, page.chain.format, html), send);
  }

  let isWaiting = false;
  try {
    request.ownState();
    if (isSeen) request.own(data);
    page.chain.beforeLayout = () => !request.answered;
    const defaults = defaultLayouts(request.run, page.chain, folder, undefined);
    const result = then(renderPage(page, template, over(ctx.state, data), defaults, stub), finish);
    isWaiting = result instanceof Promise;
    return result?.finally(() => request.reset());
  } finally {
    if (!isWaiting) request.reset();
  }
}

/**
 * Renders the page of an action inside another page. With `outermost`, the layouts of its folders up to that one wrap it.
 * Without it, no layout does unless the page names one.
 */
export function renderInside(
  run: Run,
  template: Template,
  data: object,
  outermost: Folder | undefined,
): Eventual<Html> {
  const output = run.output as SiteOutput;
  const defaults = outermost ? defaultLayouts(run, output.chain, run.action?.folder, outermost) : () => undefined;
  return renderPage(output, template, data, defaults);
}

/** A page that names no parent gets its handler's, or else those of its folders, or else the `layout` option. */
function defaultLayouts(
  run: Run,
  chain: Chain,
  folder: Folder | undefined,
  outermost: Folder | undefined,
): DefaultLayouts {
  return (step) => {
    if (chain.preset !== undefined) return step === 0 ? asDefault(chain, chain.preset, folder) : undefined;
    const own = folder && chain.format === 'html' ? folderLayout(run, folder, outermost, step) : undefined;
    return own || step > 0 || outermost ? own : asDefault(chain, run.request.site.options.layout);
  };
}

function folderLayout(
  { request: { site }, layouts: chosen }: Run,
  folder: Folder,
  outermost: Folder | undefined,
  step: number,
): ReturnType<DefaultLayouts> {
  const { store, options } = site;
  if (options.folderLayouts === false || (options.folderLayouts === 'nearest' && step > 0)) return undefined;
  const known = chosen || outermost ? undefined : plansOf(site).layouts;
  let layouts = known?.get(folder);
  if (!layouts) {
    const folders = folder.lineage.slice(outermost ? Math.max(0, folder.lineage.indexOf(outermost)) : 0).reverse();
    layouts = folders.flatMap((holder, index) => {
      const name = chosen?.get(holder);
      const path = name === undefined ? holder.layoutFile : undefined;
      return name || path
        ? { open: () => (name ? store.find(name, holder) : store.open(path as string)), level: index + 1 }
        : [];
    });
    known?.set(folder, layouts);
  }
  const layout = layouts[step];
  if (layout && (!layout.template || layout.template.stale)) layout.template = layout.open();
  return layout as ReturnType<DefaultLayouts>;
}
