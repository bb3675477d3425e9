import { readdirSync } from 'node:fs';
import { basename, dirname, extname, join, relative, resolve, sep } from 'node:path';
import { LRUCache } from 'lru-cache';
import { MatryoshkaError } from '../compile/error.js';
import { formatOf } from '../compile/format.js';
import { didYouMean } from '../compile/spelling.js';
import { findEntry, isInside, normalize, readText, realPath, shownPath, statOf } from './files.js';
import { type Limits, limitError } from './limits.js';
import { type CompileOptions, type Origin, Template } from './template.js';

/** Files that stand where a template can, but that a feature reads. */
export interface TemplateKind {
  /** False for a file that is to count as absent. */
  exists(path: string): boolean;
  read(path: string): { readonly text: string; readonly run: Template['run'] };
}

export interface StoreOptions extends CompileOptions {
  /** Where names are looked up; the first match wins. */
  readonly folders: string[];
  /** Other folders that a relative name may lead into. */
  readonly reach: string[];
  readonly limits: Limits;
  readonly encoding: string | undefined;
  readonly dev: boolean;
  readonly onCompile: (template: Template) => void;
}

/** A template counts as its characters and `OVERHEAD` more, which leaves room for about 30,000 small ones. */
const CAPACITY = 64 * 1024 * 1024;
const OVERHEAD = 2000;
/** Endless spellings, such as `a/../row`, lead to one file. */
const MOST_LINKS = 5000;
const RELATIVE = /^\.\.?[/\\]/;

/** Finds templates by name and keeps them compiled. Outside `dev`, a name that was found once costs no I/O. */
export class TemplateStore {
  readonly options: StoreOptions;
  /** By their endings. */
  readonly kinds = new Map<string, TemplateKind>();
  readonly #extensions: string[];
  readonly #root: Origin = { folder: undefined, prefers: undefined, links: undefined };
  readonly #compiled = new LRUCache<string, Template>({
    maxSize: CAPACITY,
    sizeCalculation: (template) => Math.min(template.text.length + OVERHEAD, CAPACITY / 2),
    dispose: (template) => {
      template.stale = true;
    },
  });

  constructor(options: StoreOptions) {
    this.options = options;
    this.#extensions = [...new Set(['', '.tpl', '.eta', options.syntax.config.defaultExtension ?? ''])];
  }

  find(name: string, from: Origin = this.#root): Template {
    if (typeof name !== 'string')
      throw new MatryoshkaError(
        'TEMPLATE_NOT_FOUND',
        `a template's name must be a string, not ${name === null ? name : typeof name}`,
      );
    const origin = from.prefers !== undefined || name.charCodeAt(0) === 46 ? from : this.#root;
    const linked = origin.links?.get(name);
    if (linked !== undefined && !linked.stale) return linked;
    const path = this.locate(name, origin);
    if (path === undefined) throw this.#notFound(name, origin);
    const template = this.open(path);
    if (origin.links === undefined || origin.links.size >= MOST_LINKS) origin.links = new Map();
    if (!this.options.dev) origin.links.set(name, template);
    return template;
  }

  /** The file that a name leads to, if there is one and it lies in the site's own folders. */
  locate(name: string, from: Origin = this.#root): string | undefined {
    const folders = this.#foldersFor(name, from);
    const inFolder = (folder: string, spell?: (path: string) => string | undefined): string | undefined => {
      const mayLeave = RELATIVE.test(name) || folder === from.prefers;
      for (const extension of [...this.#extensions, ...this.kinds.keys()]) {
        const written = join(folder, name + extension);
        const path = mayLeave || isInside(folder, written) ? (spell ? spell(written) : written) : undefined;
        if (path && statOf(path)?.isFile() && this.#isOwn(path)) return path;
      }
      return undefined;
    };
    // Listing a folder costs more than asking for a file, so it is done only for a name with accents, or last.
    const hasAccents = /[^\0-\x7f]/.test(name);
    let path: string | undefined;
    for (const folder of folders) path ??= inFolder(folder) ?? (hasAccents ? inFolder(folder, onDisk) : undefined);
    for (const folder of hasAccents ? [] : folders) path ??= inFolder(folder, onDisk);
    return path;
  }

  /** `text` stands in for the file, as for a stub that lives in memory. */
  open(path: string, text?: string): Template {
    const known = this.#compiled.get(path);
    if (known && !this.options.dev && (text === undefined || text === known.text)) return known;
    const other = this.kinds.get(extname(path))?.read(path);
    const source = text ?? other?.text ?? this.#read(path);
    if (known?.text === source) return known;
    const template = new Template(
      { file: shownPath(path), text: source },
      path,
      formatOf(path),
      this.options,
      other?.run,
    );
    const home = [...this.options.folders, ...this.options.reach].find((folder) => isInside(folder, path));
    if (home) template.name = relative(home, path).replaceAll(sep, '/');
    this.options.onCompile(template);
    this.#compiled.set(path, template);
    return template;
  }

  fromString(source: string): Template {
    if (typeof source !== 'string')
      throw new MatryoshkaError('SYNTAX', `a template's source must be a string, not ${typeof source}`);
    const key = `\0${source}`;
    const known = this.#compiled.get(key);
    if (known) return known;
    this.#checkSize(Buffer.byteLength(source), '<string>');
    const template = new Template({ file: '<string>', text: normalize(source) }, undefined, 'html', this.options);
    this.options.onCompile(template);
    this.#compiled.set(key, template);
    return template;
  }

  has(path: string): boolean {
    return this.#compiled.has(path);
  }

  forget(path: string): void {
    this.#compiled.delete(path);
  }

  #read(path: string): string {
    const stats = statOf(path);
    if (!stats || !this.#isOwn(path))
      throw new MatryoshkaError('TEMPLATE_NOT_FOUND', `cannot find the template "${shownPath(path)}"`);
    this.#checkSize(stats.size, shownPath(path));
    return readText(path, this.options.encoding);
  }

  #checkSize(bytes: number, file: string): void {
    const { limits } = this.options;
    if (bytes > limits.templateBytes)
      throw limitError(`the template has ${bytes} bytes, which is`, 'templateBytes', limits, file);
  }

  #isOwn(path: string): boolean {
    const real = realPath(path);
    const folders = [...this.options.folders, ...this.options.reach];
    return (
      folders.some((folder) => isInside(folder, real)) || folders.some((folder) => isInside(realPath(folder), real))
    );
  }

  #foldersFor(name: string, { folder, prefers }: Origin): string[] {
    const { folders } = this.options;
    if (RELATIVE.test(name)) return folder === undefined ? folders : [folder];
    return prefers === undefined || (prefers === folder && name.startsWith('/')) ? folders : [prefers, ...folders];
  }

  #notFound(name: string, origin: Origin): MatryoshkaError {
    const folders = this.#foldersFor(name, origin);
    const extension = /\.(?:tpl|eta)$/;
    const names = folders.flatMap((folder) => {
      const base = RELATIVE.test(name) ? dirname(resolve(folder, name)) : folder;
      if (!statOf(base)?.isDirectory() || !this.#isOwn(base)) return [];
      return readdirSync(base, { recursive: !RELATIVE.test(name), encoding: 'utf8' })
        .filter((file) => extension.test(file))
        .map((file) => relative(folder, join(base, file)).replaceAll(sep, '/'))
        .map((file) => (/^\.?\//.exec(name)?.[0] ?? '') + (extension.test(name) ? file : file.replace(extension, '')));
    });
    const hint =
      didYouMean(name, names) ??
      `Looked in ${folders.map(shownPath).join(', ') || 'no folder'}. A name cannot lead out of the site's own folders.`;
    return new MatryoshkaError('TEMPLATE_NOT_FOUND', `cannot find the template "${name}"`, { hint, subject: name });
  }
}

/** A path as the disk spells it: macOS takes accents apart, and an extension may be in capitals. */
function onDisk(path: string): string | undefined {
  if (statOf(path) || dirname(path) === path) return path;
  const folder = onDisk(dirname(path));
  return (
    folder &&
    findEntry(folder, basename(path), (name) => name.normalize().replace(/\.(?:tpl|eta)$/i, (end) => end.toLowerCase()))
  );
}
