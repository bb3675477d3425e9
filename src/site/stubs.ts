import { existsSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { mentions } from '../actions/code-loader.js';
import { filesServing } from '../actions/file-names.js';
import type { Folder } from '../actions/folder.js';
import type { Modules } from '../actions/modules.js';
import { messageOf } from '../compile/error.js';
import { normalize } from '../render/files.js';
import { pastLimit } from '../render/limits.js';
import { type Origin, Template } from '../render/template.js';
import type { Options } from './options.js';
import { existingPart, readStubPath, type StubPath, whyUnportable } from './stub-path.js';
import { makeFolders, readStub, stubText, templateOf, writeWhole } from './stub-writer.js';

/** What a link asked for. */
interface Link extends StubPath {
  readonly template: string;
  readonly content: string | undefined;
  /** Who said it, and the file that its template's name led to. */
  readonly origin: Origin | undefined;
  readonly target: string | undefined;
}

/** Room for links to pages that exist already, however low the `stubs` limit is. */
const SPARE_SPELLINGS = 10_000;

/** Makes sure that the page of each `create.file` link is served. */
export class Stubs {
  /** Tests for the names that a feature answers in a folder, which a stub would shadow. */
  readonly taken: ((folder: Folder, name: string) => boolean)[] = [];
  readonly #site: Modules<Options>;
  readonly #www: Folder;
  /** By the path as it was written, which makes a repeated call one look-up. */
  readonly #bySpelling = new Map<string, Link>();
  /** The first link to each page. */
  readonly #byPath = new Map<string, Link>();
  /** The URLs of `create.dir`, by the path as it was written. */
  readonly #folders = new Map<string, string>();
  #made = 0;

  constructor(site: Modules<Options>, www: Folder) {
    this.#site = site;
    this.#www = www;
  }

  /** How many were written to disk or to memory. */
  get made(): number {
    return this.#made;
  }

  /** The URL of the page, below the site's prefix. */
  link(path: string, template: string, content: string | undefined, origin: Origin | undefined): string {
    const known = this.#bySpelling.get(path);
    const isSame = known && known.template === template && known.content === content;
    if (isSame && (template?.[0] !== '.' || known.origin?.folder === origin?.folder) && !this.#isOutdated(known))
      return known.url;

    const { store } = this.#site;
    const { limits } = store.options;
    const place = readStubPath(path, limits);
    const target = content !== undefined && !template ? undefined : store.find(template, origin).path;
    const link = { ...place, template, content, origin, target };
    const first = this.#byPath.get(link.path);
    if (!first || this.#isOutdated(first)) {
      if (this.#ensure(link)) this.#byPath.set(link.path, link);
    } else if (first.target !== target || first.content !== content) {
      this.#warn(
        link.path,
        `two links disagree about ${link.path}: "${first.template}" came first and stays, not "${template}"`,
      );
    }
    this.#remember(this.#bySpelling, path, link);
    return link.url;
  }

  /** Makes folders, and returns their URL. */
  folder(path: string): string {
    const known = this.#folders.get(path);
    if (known !== undefined && !this.#site.dev) return known;
    const place = readStubPath(path, this.#site.store.options.limits, true);
    const [existing, rest] = existingPart(this.#www, place);
    if (rest.length > 0 && this.#mayMake())
      this.#onDisk(() => makeFolders(join(existing.folder, ...rest)), existing, rest);
    this.#remember(this.#folders, path, place.url);
    return place.url;
  }

  /** Writes a stub again that was deleted while the site ran. */
  restore(names: string[]): void {
    const link = this.#byPath.get(`/${names.join('/')}`) ?? this.#byPath.get(`/${names.join('/')}/`);
    if (link) this.#ensure(link);
  }

  /** Paths may come from data, and one page has endless spellings. */
  #remember<T>(known: Map<string, T>, path: string, value: T): void {
    if (known.size > this.#site.store.options.limits.stubs * 2 + SPARE_SPELLINGS) known.clear();
    known.set(path, value);
  }

  /** In `dev`, a link in a template that was since edited no longer speaks for its page. */
  #isOutdated({ origin }: Link): boolean {
    return this.#site.dev && origin instanceof Template && origin.stale;
  }

  /** Returns false past the limit. */
  #ensure(link: Link): boolean {
    const { store } = this.#site;
    const { syntax } = store.options;
    const [existing, rest] = existingPart(this.#www, link);
    const path = join(existing.folder, ...rest, `${link.name}.tpl`);
    const text =
      link.content === undefined
        ? stubText(this.#nameFrom(join(existing.folder, ...rest), link), syntax)
        : normalize(link.content);
    if (rest.length === 0 && mayHaveChanged(existing, link.name)) existing.refresh();
    const action = rest.length === 0 ? existing.action(link.name) : undefined;
    if (action) {
      const current = action.stub ?? (action.template === path && !action.server ? readStub(path, syntax) : undefined);
      if (current === undefined || current === text || this.#leadsTo(link, current, existing)) return true;
    } else if (rest.length === 0 && this.#wouldShadow(existing, link.name)) return true;
    if (!this.#mayMake()) return false;
    this.#reportUnportable(link, existing, rest);

    const write = (): void => {
      makeFolders(join(existing.folder, ...rest));
      writeWhole(path, text, action !== undefined);
    };
    const [folder, isWritten] = this.#onDisk(write, existing, rest);
    folder.addStub(link.name, isWritten ? undefined : text);
    store.forget(path);
    this.#site.events.emit('stub', path);
    return true;
  }

  /** Stubs are committed, so they must also survive a checkout on another system. */
  #reportUnportable({ path, name, origin }: Link, existing: Folder, rest: string[]): void {
    const reason = this.#site.reports.isThorough ? whyUnportable(existing, [...rest, `${name}.tpl`]) : undefined;
    if (!reason) return;
    const place =
      origin instanceof Template
        ? { file: origin.file, text: origin.text, offset: Math.max(0, origin.text.indexOf(path.slice(1, -1))) }
        : {};
    this.#site.reports.add('STUB', `the stub of ${path} cannot be checked out everywhere: ${reason}`, {
      ...place,
      hint: 'Choose another path, or use an alias.',
    });
  }

  #wouldShadow(folder: Folder, name: string): boolean {
    // A page that counts as absent for now keeps its place.
    const kinds = folder.naming.templates.filter((ending) => folder.naming.isKind(ending));
    if (kinds.some((ending) => existsSync(join(folder.folder, name + ending)))) return true;
    if (name !== 'index')
      return Boolean(folder.file(name) ?? folder.child(name)) || this.taken.some((test) => test(folder, name));
    const page = folder.action('index.html');
    const { syntax } = this.#site.store.options;
    // The stub of a link to `index.html` does not speak for a link to its folder.
    const isOwnPage = page && (page.server || !(page.stub ?? readStub(page.template as string, syntax)));
    return Boolean(folder.indexFile ?? isOwnPage) || mentions(folder.moduleFile, /\bindex['"]?\s*:/);
  }

  /** `page` and `page.tpl` are one template, and a committed stub must not change with the page that is opened first. */
  #leadsTo({ target, content }: Link, stub: string, folder: Folder): boolean {
    const { store } = this.#site;
    const name = content === undefined ? templateOf(stub, store.options.syntax) : undefined;
    return name !== undefined && store.locate(name, folder) === target;
  }

  /** A name that is relative to the link's file becomes relative to the stub. */
  #nameFrom(folder: string, { template, target }: Link): string {
    if (target === undefined || (!template.startsWith('.') && this.#site.store.locate(template, this.#www) === target))
      return template;
    return relative(folder, target)
      .replaceAll(sep, '/')
      .replace(/^(?!\.\.\/)/, './');
  }

  #mayMake(): boolean {
    const { limits } = this.#site.store.options;
    if (this.#made < limits.stubs) {
      this.#made++;
      return true;
    }
    this.#warn(
      'limit',
      `${pastLimit('the stubs of this process are', 'stubs', limits)}, so new links get no page. An alias serves any number of URLs.`,
    );
    return false;
  }

  #onDisk(write: () => void, existing: Folder, rest: string[]): [Folder, isWritten: boolean] {
    let isWritten = this.#site.options.stubs !== 'memory';
    try {
      if (isWritten) write();
    } catch (error) {
      isWritten = false;
      this.#warn(
        'disk',
        `cannot write under www/, so stubs are kept in memory: ${messageOf(error)}. Set stubs: 'memory' if that is meant.`,
      );
    }
    return [rest.reduce((folder, name) => folder.addFolder(name), existing), isWritten];
  }

  #warn(topic: string, message: string): void {
    this.#site.reports.add('STUB', message, { key: topic });
  }
}

/** Asks about this page's files alone, since reading a folder of 10,000 stubs for each new one would be quadratic. */
function mayHaveChanged(folder: Folder, name: string): boolean {
  return filesServing(name).some((file) => existsSync(join(folder.folder, file)) !== (folder.file(file) !== undefined));
}
