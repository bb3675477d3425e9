import { relative, resolve, sep } from 'node:path';
import { USES } from '../modules/folder-layouts.js';
import { isRead, type Visit } from '../modules/visit.js';
import { valuesOf } from '../render/effects.js';
import { escapeHtml } from '../render/escape/text.js';
import { requestedPart } from '../site/fragments.js';
import type { DevTools, Site } from '../site/site.js';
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
export class Tools implements DevTools {
  readonly #site: Site;
  readonly #reloader = new Reloader();
  readonly #notes = new WeakMap<Visit, Notes>();
  /** Stubs that the site has just written. They are no edit of the developer's. */
  readonly #ownWrites = new Set<string>();
  #stopWatching: (() => Promise<void>) | undefined;

  constructor(site: Site) {
    this.#site = site;
  }

  /** `others` are the folders under the root that hold content, besides the templates and `www/`. */
  async start(others: string[]): Promise<void> {
    process.setSourceMapsEnabled(true);
    this.#stopWatching = await watchSite(this.#site, others, (paths) => {
      if (paths.filter((path) => !this.#ownWrites.delete(path)).length === 0) return;
      this.#site.restart();
      this.#reloader.announce();
    });
  }

  async close(): Promise<void> {
    this.#reloader.close();
    await this.#stopWatching?.();
  }

  begin(visit: Visit): boolean {
    const { ctx, path } = visit;
    const file = path.startsWith(OWN_PATH) ? OWN_FILES[path] : undefined;
    if (file) [ctx.type, ctx.body] = file;
    else if (path === `${OWN_PATH}events`) this.#reloader.listen(ctx);
    else {
      this.#trace(visit);
      return false;
    }
    return true;
  }

  note(visit: Visit, kind: 'log' | 'stub', text: string): void {
    if (kind === 'stub' && this.#site.options.stubs !== 'memory') this.#ownWrites.add(resolve(text));
    this.#notes.get(visit)?.[kind].push(kind === 'stub' ? this.#short(text) : text);
  }

  decorate(visit: Visit, page: string): string {
    const notes = this.#notes.get(visit);
    if (!notes || isForScript(visit)) return page;
    const used = new Set(valuesOf(visit.effects, USES) as string[]);
    const blocks = [...used].filter((id) => id.startsWith('blocks/')).map((id) => id.slice('blocks/'.length));
    return beforeEnd(page, debugBar(notes, blocks, `${visit.prefix}${OWN_PATH}bar.css`) + this.#script(visit));
  }

  showError(visit: Visit, error: unknown): void {
    this.#send(visit, errorPage(error, this.#site.root, this.#site.options.encoding));
  }

  /** A browser on a page that does not exist yet gets one that reloads when it does. */
  showMissing(visit: Visit): void {
    if (!visit.ctx.get('Accept').includes('text/html')) return;
    const hint = '<p>Add a template for it under <code>www/</code>, or link to it with <code>create.file</code>.</p>';
    // Koa would turn a status that nobody set into 200 once there is a body.
    visit.ctx.status = 404;
    this.#send(visit, devPage('Not Found', `<h1>There is no page at ${escapeHtml(visit.path)}</h1>${hint}`));
  }

  #send(visit: Visit, page: string): void {
    const { ctx } = visit;
    ctx.remove('Content-Security-Policy');
    ctx.type = 'html';
    ctx.body = isForScript(visit) ? page : beforeEnd(page, this.#script(visit));
  }

  #script(visit: Visit): string {
    const version = this.#notes.get(visit)?.version ?? this.#reloader.version;
    const nonce = /'nonce-([\w+/=-]+)'/.exec(String(visit.ctx.response.get('Content-Security-Policy')))?.[1];
    const data = `data-version="${version}" data-method="${isRead(visit.ctx.method) ? 'GET' : 'POST'}"`;
    return `<script src="${escapeHtml(visit.prefix)}${OWN_PATH}client.js" ${data}${nonce ? ` nonce="${nonce}"` : ''}></script>`;
  }

  #trace(visit: Visit): void {
    const notes: Notes = {
      version: this.#reloader.version,
      dolls: [],
      partials: new Map(),
      modules: new Set(),
      log: [],
      stub: [],
    };
    this.#notes.set(visit, notes);
    visit.trace = (template, { chain }) => {
      const file = template.path ? this.#short(template.path) : template.file;
      const module = visit.scope.action?.folder.id;
      if (module) notes.modules.add(module);
      const row = (chain.includer && notes.partials.get(file)) || { file, count: 0, milliseconds: 0 };
      if (chain.includer) notes.partials.set(file, row);
      else notes.dolls.push(row as Notes['dolls'][0]);
      row.count++;
      const start = performance.now();
      return () => {
        row.milliseconds += performance.now() - start;
      };
    };
  }

  #short(path: string): string {
    return relative(this.#site.root, resolve(path)).replaceAll(sep, '/');
  }
}

/** Whether the answer goes into a page that is already open. */
function isForScript({ ctx }: Visit): boolean {
  return (
    requestedPart(ctx) !== undefined || ctx.get('X-Requested-With') !== '' || ctx.get('Sec-Fetch-Dest') === 'empty'
  );
}

function beforeEnd(page: string, addition: string): string {
  const end = page.search(/<\/body\s*>\s*(?:<\/html\s*>\s*)?$/i);
  return end === -1 ? page + addition : page.slice(0, end) + addition + page.slice(end);
}
