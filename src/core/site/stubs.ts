import { existsSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { messageOf } from '../../lib/error.js';
import { normalize } from '../../lib/files.js';
import { pastLimit } from '../../lib/limits.js';
import { type Origin, Template } from '../render/template.js';
import { filesServing } from '../tree/file-names.js';
import type { Folder } from '../tree/folder.js';
import { hasOwnIndex } from '../tree/lookup.js';
import type { Modules } from '../tree/modules.js';
import { makeFolders, readStub, stubText, templateOf, writeWhole } from '../tree/stub-file.js';
import type { Options } from './options.js';
import { existingPart, readStubPath, type StubPath, whyUnportable } from './stub-path.js';

/** Where features join the making of stubs. */
export interface StubHooks {
  /** Whether the feature answers this name in this folder, so that a stub there would shadow it. */
  answers?(folder: Folder, name: string): boolean;
  /** Hears of each stub that is made. */
  onStub?(path: string): void;
}

/** What a link asked for. */
interface StubLink extends StubPath {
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
  readonly #hooks: StubHooks[];
  readonly #site: Modules<Options>;
  readonly #www: Folder;
  /** By the path as it was written, which makes a repeated call one look-up. */
  readonly #bySpelling = new Map<string, StubLink>();
  /** The first link to each page. */
  readonly #byPath = new Map<string, StubLink>();
  /** The URLs of `create.dir`, by the path as it was written. */
  readonly #folders = new Map<string, string>();
  readonly #below = new WeakMap<Folder, Stubs>();
  #made = 0;

  constructor(site: Modules<Options>, www: Folder, hooks: StubHooks[] = []) {
    this.#hooks = hooks;
    this.#site = site;
    this.#www = www;
  }

  extend(hooks: StubHooks): void {
    this.#hooks.push(hooks);
  }

  /** The stubs of links whose paths start at another folder. */
  below(root: Folder): Stubs {
    const stubs = this.#below.get(root) ?? new Stubs(this.#site, root, this.#hooks);
    this.#below.set(root, stubs);
    return stubs;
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

  /** How many stubs and folders this run has made. */
  get count(): number {
    return this.#made;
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
  #isOutdated({ origin }: StubLink): boolean {
    return this.#site.dev && origin instanceof Template && origin.stale;
  }

  /** Returns false past the limit. */
  #ensure(link: StubLink): boolean {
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
    for (const hooks of this.#hooks) hooks.onStub?.(path);
    return true;
  }

  /** Stubs are committed, so they must also survive a checkout on another system. */
  #reportUnportable({ path, name, origin }: StubLink, existing: Folder, rest: string[]): void {
    const reason = this.#site.reports.withDiagnostics ? whyUnportable(existing, [...rest, `${name}.tpl`]) : undefined;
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
      return (
        Boolean(folder.file(name) ?? folder.child(name)) || this.#hooks.some((hooks) => hooks.answers?.(folder, name))
      );
    const page = folder.action('index.html');
    const { syntax } = this.#site.store.options;
    // The stub of a link to `index.html` does not speak for a link to its folder.
    const isOwnPage = page && (page.server || !(page.stub ?? readStub(page.template as string, syntax)));
    return Boolean(folder.indexFile ?? isOwnPage) || hasOwnIndex(folder);
  }

  /** `page` and `page.tpl` are one template, and a committed stub must not change with the page that is opened first. */
  #leadsTo({ target, content }: StubLink, stub: string, folder: Folder): boolean {
    const { store } = this.#site;
    const name = content === undefined ? templateOf(stub, store.options.syntax) : undefined;
    return name !== undefined && store.locate(name, folder) === target;
  }

  /** A name that is relative to the link's file becomes relative to the stub. */
  #nameFrom(folder: string, { template, target }: StubLink): string {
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
