import { relative, resolve, sep } from 'node:path';
import { isRead } from '../../actions/http.js';
import { valuesOf } from '../../render/effects.js';
import { escapeHtml } from '../../render/escape/text.js';
import type { Template } from '../../render/template.js';
import { beginAnswer } from '../../site/error-pages.js';
import { type Problem, runs, type SiteOutput, type SiteRequest } from '../../site/request.js';
import type { Site } from '../../site/site.js';
import { USES } from '../assets/index.js';
import { requestedFragment } from '../fragments/index.js';
import { BAR_STYLE, debugBar, type Notes } from './debug-bar.js';
import { devPage, errorPage } from './error-page.js';
import { CLIENT, Reloader } from './reload.js';
import { watchSite } from './watcher.js';

const OWN_PATH = '/_matryoshka/';
const OWN_FILES: Record<string, [type: string, text: string]> = {
  [`${OWN_PATH}client.js`]: ['js', CLIENT],
  [`${OWN_PATH}bar.css`]: ['css', BAR_STYLE],
};

/** What `dev` adds to a site: reload in the browser, the error page and the debug bar. */
export class Tools {
  readonly #site: Site;
  readonly #reloader = new Reloader();
  readonly #notes = new WeakMap<object, Notes>();
  /** Stubs that the site has just written. They are no edit of the developer's. */
  readonly #ownWrites = new Set<string>();
  #stopWatching: (() => Promise<void>) | undefined;

  constructor(site: Site) {
    this.#site = site;
  }

  async start(): Promise<void> {
    process.setSourceMapsEnabled(true);
    const { events, options } = this.#site;
    const notes = (): Notes | undefined => this.#notes.get(runs.getStore()?.request ?? this);
    events.on('log', (message, level) => notes()?.log.push(`${level}: ${message}`));
    this.#site.reports.listener = (report) => notes()?.reports.add(report);
    events.on('stub', (path) => {
      if (options.stubs !== 'memory') this.#ownWrites.add(path);
      notes()?.stub.push(this.#short(path));
    });
    this.#stopWatching = await watchSite(this.#site, (paths) => {
      if (paths.filter((path) => !this.#ownWrites.delete(path)).length === 0) return;
      this.#site.restart();
      this.#reloader.announce();
    });
  }

  async close(): Promise<void> {
    this.#reloader.close();
    await this.#stopWatching?.();
  }

  /** Starts to note what a request does. Returns true if the request was for the tools themselves. */
  begin(request: SiteRequest): boolean {
    const { ctx, path } = request;
    const { version } = this.#reloader;
    const file = path.startsWith(OWN_PATH) ? OWN_FILES[path] : undefined;
    if (file) [ctx.type, ctx.body] = file;
    else if (path === `${OWN_PATH}events`) this.#reloader.listen(ctx);
    else
      this.#notes.set(request, {
        version,
        dolls: [],
        partials: new Map(),
        modules: new Set(),
        reports: new Set(),
        log: [],
        stub: [],
      });
    request.answered = !this.#notes.has(request);
    return request.answered;
  }

  decorate(request: SiteRequest, page: string): string {
    const notes = this.#notes.get(request);
    if (!notes || isForScript(request)) return page;
    const used = new Set(valuesOf(request.effects, USES) as string[]);
    const blocks = [...used].filter((id) => id.startsWith('blocks/')).map((id) => id.slice('blocks/'.length));
    return beforeEnd(page, debugBar(notes, blocks, `${request.prefix}${OWN_PATH}bar.css`) + this.#script(request));
  }

  showError(problem: Problem): boolean {
    if (!problem.error || problem.status < 500) return false;
    beginAnswer(problem);
    return this.#send(problem.request, errorPage(problem.error, this.#site.root, this.#site.options.encoding));
  }

  /** A browser on a page that does not exist yet gets one that reloads when it does. */
  showMissing(problem: Problem): boolean {
    const { request, status, error } = problem;
    if (error || status !== 404 || !request.ctx.get('Accept').includes('text/html')) return false;
    const hint = '<p>Add a template for it under <code>www/</code>, or link to it with <code>create.file</code>.</p>';
    beginAnswer(problem);
    return this.#send(request, devPage('Not Found', `<h1>There is no page at ${escapeHtml(request.path)}</h1>${hint}`));
  }

  #send(request: SiteRequest, page: string): true {
    const { ctx } = request;
    ctx.remove('Content-Security-Policy');
    ctx.type = 'html';
    ctx.body = isForScript(request) ? page : beforeEnd(page, this.#script(request));
    return true;
  }

  #script(request: SiteRequest): string {
    const version = this.#notes.get(request)?.version ?? this.#reloader.version;
    const nonce = /'nonce-([\w+/=-]+)'/.exec(String(request.ctx.response.get('Content-Security-Policy')))?.[1];
    const data = `data-version="${version}" data-method="${isRead(request.ctx.method) ? 'GET' : 'POST'}"`;
    return `<script src="${escapeHtml(request.prefix)}${OWN_PATH}client.js" ${data}${nonce ? ` nonce="${nonce}"` : ''}></script>`;
  }

  trace(template: Template, { render: request, chain }: SiteOutput): (() => void) | undefined {
    const notes = this.#notes.get(request);
    if (!notes) return undefined;
    const file = template.path ? this.#short(template.path) : template.file;
    const module = request.running.action?.folder.id;
    if (module) notes.modules.add(module);
    const row = (chain.includer && notes.partials.get(file)) || { count: 0, milliseconds: 0 };
    if (chain.includer) notes.partials.set(file, row);
    else notes.dolls.push(Object.assign(row, { file }));
    row.count++;
    const start = performance.now();
    return () => (row.milliseconds += performance.now() - start);
  }

  #short(path: string): string {
    return relative(this.#site.root, resolve(path)).replaceAll(sep, '/');
  }
}

/** Whether the answer goes into a page that is already open. */
function isForScript({ ctx }: SiteRequest): boolean {
  return (
    requestedFragment(ctx) !== undefined || ctx.get('X-Requested-With') !== '' || ctx.get('Sec-Fetch-Dest') === 'empty'
  );
}

function beforeEnd(page: string, addition: string): string {
  const end = page.search(/<\/body\s*>\s*(?:<\/html\s*>\s*)?$/i);
  return end === -1 ? page + addition : page.slice(0, end) + addition + page.slice(end);
}
