// `README.md` is the index of a folder that has none, unless something else answers at the folder's address.
import type { Next } from 'koa';
import { type Folder, type Lookup, type Route, type Site, serveAgain } from '../../core/api.js';
import type { Eventual } from '../../lib/eventual.js';
import { shownPath } from '../../lib/files.js';
import { isHttpError, isRead } from '../../lib/http.js';

export class Readmes {
  /** The folders at whose address the host application has answered. */
  readonly #answeredByHost = new WeakSet<Folder>();

  constructor(private readonly site: Site) {}

  /** The host's routes cannot be listed, so they get their turn before a README answers for its folder. */
  route(lookup: Lookup, next: () => Eventual<Route | undefined>): Eventual<Route | undefined> {
    const { request, names, isLast } = lookup;
    const folder = isLast ? undefined : this.site.www.publicFolderOf(names.at(-1) === '' ? names : [...names, '']);
    if (!folder || folder.indexName === 'index' || folder.module?.index !== undefined) return next();
    // A page or a permalink may have the folder's name, and `next` finds either before the folder.
    const isPage = names.at(-1) !== '' && folder.parent?.action(folder.name);
    if (isPage || this.site.aliases.exact.find(names, request.moved)) return next();
    return {
      guardedBy: [],
      serve: (_, onward) => isRead(request.ctx.method) && this.#afterHost(lookup, folder, onward),
    };
  }

  async #afterHost({ request, names }: Lookup, folder: Folder, next: Next | undefined): Promise<boolean> {
    const { ctx } = request;
    try {
      await next?.();
      await request.finishResponses();
    } catch (error) {
      if (!isHttpError(error) || error.status !== 404) throw error;
    }
    const isSent = ctx.headerSent || ctx.respond === false;
    // An application's own page for 404 is no route.
    if (ctx.status === 404 && !isSent) {
      if (ctx.body !== undefined) ctx.body = null;
      ctx.status = 200;
      if (!(await serveAgain(request))) ctx.throw(404);
    } else if (ctx.status < 400 && names.at(-1) === '') this.#giveWay(folder);
    return true;
  }

  isAddressTaken(folder: Folder): boolean {
    if (this.#answeredByHost.has(folder)) return true;
    if (!folder.isPublic) return false;
    const { aliases, options } = this.site;
    const paths = folder.id ? [`/${folder.id}/`, `/${folder.id}`] : ['/'];
    return paths.some((path) => Object.hasOwn(options.pages ?? {}, path) || aliases.isWrittenFor(path));
  }

  #giveWay(folder: Folder): void {
    const { template, variants } = folder.action(folder.indexName) ?? {};
    const file = template ?? variants?.values().next().value;
    if (!file) return;
    this.#answeredByHost.add(folder);
    folder.noteChange();
    this.site.reports.add(
      'FILE_NAME',
      "this is not the folder's index, since the application answers at that address",
      {
        file: shownPath(file),
        hint: 'Rename it to index.md if it is meant to be the index, and otherwise to any other name.',
      },
    );
  }
}
