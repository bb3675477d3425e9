import type { Response } from 'koa';
import type { Folder } from '../actions/folder.js';
import { CONTENT_TYPES } from '../compile/format.js';
import type { Chain, DefaultLayouts } from '../render/chain.js';
import { over } from '../render/data.js';
import { asDefault } from '../render/engine.js';
import { type Eventual, then } from '../render/eventual.js';
import { bytesOf, type Html } from '../render/html.js';
import { renderPage } from '../render/layout-loop.js';
import type { Template } from '../render/template.js';
import { Page, type Run, type SiteRequest, through } from './request.js';

const SENT = Symbol('sent');
type Marked = Response & { [SENT]?: string | Buffer };

/** Makes a page the body. Without the `bytes` option, it is a string if the site's own code is about to see it. */
export function setBody({ ctx, site }: SiteRequest, html: Html, isSeen = false): void {
  const response: Marked = ctx.response;
  response[SENT] =
    site.options.bytes || (site.sendsBytes && !isSeen) ? bytesOf(html, Buffer.allocUnsafe) : html.toString();
  response.body = response[SENT];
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
): Eventual<void> {
  const { ctx, page } = request;
  const { response, res } = ctx;
  const oldBody = response.body;
  const oldType = res.getHeader('content-type');

  function send({ html, format }: Page): void {
    // A template may choose the type, as in `load.ctx.type = 'application/rss+xml'`.
    if (res.getHeader('content-type') === oldType && !res.headersSent)
      res.setHeader('Content-Type', CONTENT_TYPES[format]);
    setBody(request, html, isSeen);
  }

  function finish(html: Html): Eventual<void> {
    if (request.answered || response.body !== oldBody) return;
    return through(request.hooks.onPage, new Page(request, page.chain.format, html), send);
  }

  let isWaiting = false;
  try {
    page.chain.beforeLayout = () => !request.answered;
    const defaults = defaultLayouts(request.run, page.chain, folder);
    const result = then(renderPage(page, template, over(ctx.state, data), defaults), finish);
    isWaiting = result instanceof Promise;
    return result?.finally(() => request.reset());
  } finally {
    if (!isWaiting) request.reset();
  }
}

/** A page that names no parent gets its handler's, or else those of its folders, or else the `layout` option. */
export function defaultLayouts(run: Run, chain: Chain, folder: Folder | undefined): DefaultLayouts {
  return (step) => {
    if (chain.preset !== undefined) return step === 0 ? asDefault(chain, chain.preset, folder) : undefined;
    const own = chain.format === 'html' ? folderLayout(run, folder, step) : undefined;
    return own || step > 0 || run.top ? own : asDefault(chain, run.request.site.options.layout);
  };
}

function folderLayout(
  { request, layouts, top }: Run,
  folder: Folder | undefined,
  step: number,
): ReturnType<DefaultLayouts> {
  const { store, options } = request.site;
  if (options.folderLayouts === false || (options.folderLayouts === 'nearest' && step > 0)) return undefined;
  let passed = 0;
  for (let here = folder, level = 1; here; here = here === top ? undefined : here.parent, level++) {
    const chosen = layouts?.get(here);
    if (!(chosen === undefined ? here.layoutFile : chosen) || passed++ < step) continue;
    return { template: chosen ? store.find(chosen, here) : store.open(here.layoutFile as string), level };
  }
  return undefined;
}
