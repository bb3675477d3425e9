import { randomUUID } from 'node:crypto';
import { relative, resolve, sep } from 'node:path';
import {
  activeRun,
  beginAnswer,
  type Problem,
  type Site,
  type SiteOutput,
  type SiteRequest,
  type Template,
  valuesOf,
} from '../../core/api.js';
import { escapeHtml } from '../../lib/escape/text.js';
import type { Eventual } from '../../lib/eventual.js';
import { isInside } from '../../lib/files.js';
import { isRead, isUnanswered } from '../../lib/http.js';
import { importGraph } from '../../lib/loader/import-file.js';
import type { Report } from '../../lib/reports.js';
import { USES } from '../assets/index.js';
import { requestedFragment } from '../fragments/index.js';
import { BAR_STYLE, debugBar, type Notes } from './debug-bar.js';
import { errorPage } from './error-page.js';
import { missingPage, unlinkedTemplate } from './missing-page.js';
import { admit, admitInMeta, amendHeaders } from './policy.js';
import { CLIENT, Reloader } from './reload.js';
import { reportNotReloaded, watchSite } from './watcher.js';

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
  /** Reports that belong to no request, such as those of the start-up. Every page's bar has them. */
  readonly #siteReports = new Set<Report>();
  readonly #nonce = randomUUID();
  #stopWatching: (() => Promise<void>) | undefined;

  constructor(site: Site) {
    this.#site = site;
  }

  async start(): Promise<void> {
    process.setSourceMapsEnabled(true);
    const { reports } = this.#site;
    for (const report of reports.all) this.#siteReports.add(report);
    reports.listener = (report) => (this.#currentNotes?.reports ?? this.#siteReports).add(report);
    this.#stopWatching = await watchSite(this.#site, (paths) => {
      if (paths.filter((path) => !this.#ownWrites.delete(path)).length === 0) return;
      // If the cause is still there, it is reported again when the file is next read.
      for (const report of this.#siteReports) {
        const { file } = report;
        if (file && paths.some((path) => isInside(resolve(file), path))) this.#siteReports.delete(report);
      }
      this.#site.restart();
      void reportNotReloaded(this.#site, paths);
      this.#reloader.announce();
    });
  }

  get #currentNotes(): Notes | undefined {
    return this.#notes.get(activeRun()?.request ?? this);
  }

  noteLog(line: string): void {
    this.#currentNotes?.log.push(line);
  }

  noteStub(path: string): void {
    if (this.#site.options.stubs !== 'memory') this.#ownWrites.add(path);
    this.#currentNotes?.stub.push(this.#short(path));
  }

  async close(): Promise<void> {
    this.#reloader.close();
    await this.#stopWatching?.();
  }

  /** Answers a request for the tools themselves, and starts to note what any other request does. */
  begin(request: SiteRequest): void {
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
        reports: new Set(this.#siteReports),
        log: [],
        stub: [],
      });
  }

  decorate(request: SiteRequest, page: string): string {
    const notes = this.#notes.get(request);
    if (!notes || isForScript(request)) return page;
    const used = new Set(valuesOf(request.effects, USES) as string[]);
    const blocks = [...used].filter((id) => id.startsWith('blocks/')).map((id) => id.slice('blocks/'.length));
    const needs = { nonce: this.#nonce, path: request.root + OWN_PATH };
    amendHeaders(request.ctx.res, (policies) => admit(policies, needs));
    const addition = debugBar(notes, blocks, `${needs.path}bar.css`) + this.#script(request);
    return beforeEnd(admitInMeta(page, needs), addition);
  }

  /** Stands around the site's own error pages, which `next` shows. */
  async show(problem: Problem, next: () => Eventual<boolean>): Promise<boolean> {
    const { request, status, error } = problem;
    if (error && status >= 500) return this.#send(problem, errorPage(error, this.#site, await importGraph()));
    if (error || status !== 404) return next();
    const unlinked = isUnanswered(request.ctx) ? unlinkedTemplate(request) : undefined;
    if (unlinked)
      this.#site.reports.add('NO_URL', 'this template has no URL, so asking for it by name gives a 404', unlinked);
    if (await next()) return true;
    // A browser on a page that does not exist yet gets one that reloads when it does.
    return request.ctx.get('Accept').includes('text/html') && this.#send(problem, missingPage(request.path, unlinked));
  }

  #send(problem: Problem, page: string): true {
    const { request } = problem;
    const { ctx } = request;
    beginAnswer(problem);
    // The site's policy was not written for this page.
    amendHeaders(ctx.res, () => undefined);
    ctx.type = 'html';
    ctx.body = isForScript(request) ? page : beforeEnd(page, this.#script(request));
    return true;
  }

  #script(request: SiteRequest): string {
    const version = this.#notes.get(request)?.version ?? this.#reloader.version;
    const data = `data-version="${version}" data-method="${isRead(request.ctx.method) ? 'GET' : 'POST'}"`;
    return `<script src="${escapeHtml(request.root)}${OWN_PATH}client.js" ${data} nonce="${this.#nonce}"></script>`;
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
