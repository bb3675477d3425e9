import { basename, dirname, extname, isAbsolute, join, posix, relative, resolve, sep } from 'node:path';
import { LRUCache } from 'lru-cache';
import { MatryoshkaError, type Source } from '../../lib/error.js';
import { findEntry, isInside, normalize, readText, realPath, shownPath, statOf } from '../../lib/files.js';
import { type Format, formatOf } from '../../lib/format.js';
import { limitError } from '../../lib/limits.js';
import { notFound } from './not-found.js';
import type { Extension, StoreOptions, TemplateKind } from './store-options.js';
import { type Language, type Origin, Template } from './template.js';

/** A template counts as its characters and `OVERHEAD` more, which leaves room for about 30,000 small ones. */
const CAPACITY = 64 * 1024 * 1024;
const OVERHEAD = 2000;
/** Endless spellings, such as `a/../row`, lead to one file. */
const MOST_LINKS = 5000;
const OWN_ENDING = /\.(?:tpl|eta)$/i;
const RELATIVE = /^\.\.?[/\\]/;

/** Finds templates by name and keeps them compiled. Outside `dev`, a name that was found once costs no I/O. */
export class TemplateStore {
  readonly options: StoreOptions;
  /** By their endings. */
  readonly kinds: ReadonlyMap<string, TemplateKind> = new Map();
  readonly #onCompile: ((template: Template) => void)[] = [];
  #rewriteOf: Extension['rewriteOf'];
  readonly #extensions: string[];
  #stringLanguage: Language | undefined;
  readonly #root: Origin = { folder: undefined, prefers: undefined, links: undefined };
  /** The templates without a file, by their names with and without the ending. */
  readonly #defined = new Map<string, Template>();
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

  extend({ helpers = {}, kinds = {}, stringLanguage, inspector, rewriteOf, onCompile }: Extension): void {
    const { options } = this;
    for (const [name, helper] of Object.entries(helpers))
      if (!options.ownHelpers.includes(name)) options.helpers.set(name, helper);
    for (const [ending, kind] of Object.entries(kinds)) (this.kinds as Map<string, TemplateKind>).set(ending, kind);
    if (onCompile) this.#onCompile.push(onCompile);
    options.inspector ??= inspector;
    this.#rewriteOf ??= rewriteOf;
    this.#stringLanguage ??= stringLanguage;
  }

  /** A template that has no file and no code: `run` prints it. `name` stands for it in errors. */
  fromFunction(name: string, run: Template['run']): Template {
    return this.#prepare(new Template({ file: name, text: '' }, undefined, 'html', this.options, { run }));
  }

  find(name: string, from: Origin = this.#root): Template {
    if (typeof name !== 'string')
      throw new MatryoshkaError(
        'TEMPLATE_NOT_FOUND',
        `a template's name must be a string, not ${name === null ? name : typeof name}`,
      );
    const beside = this.#defined.size === 0 ? undefined : this.#beside(name, from);
    const defined =
      this.#defined.size === 0 ? undefined : (this.#defined.get(beside ?? name) ?? this.#defined.get(name));
    if (defined) return defined.stale || this.#isOutdated(defined) ? this.#define(defined.file, defined.text) : defined;
    const isOwn = from.prefers !== undefined || from.language !== undefined || name.charCodeAt(0) === 46;
    const origin = isOwn ? from : this.#root;
    const linked = origin.links?.get(name);
    if (linked !== undefined && !linked.stale) return linked;
    let path: string | undefined;
    // A defined template has no folder, but its name may.
    const asked =
      beside === undefined || from.folder ? [name] : [`./${beside}`, ...(RELATIVE.test(name) ? [] : [name])];
    for (const spelling of asked.flatMap((one) => spellingsOf(one, origin))) path ??= this.locate(spelling, origin);
    path ??= this.#locateAbsolute(name);
    if (path === undefined) throw this.#notFound(name, origin);
    const template = this.open(path, undefined, origin.language);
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

  /**
   * `text` stands in for the file, as for a stub that lives in memory. A file whose ending is no template's,
   * such as `icon.svg`, is read in the language of the template that names it.
   */
  open(path: string, text?: string, namedIn?: Language): Template {
    const kind = this.kinds.get(extname(path));
    const inherited = namedIn && !kind && !OWN_ENDING.test(path) ? namedIn : undefined;
    const key = inherited ? `${path}\0${inherited.syntax.config.varName}` : path;
    const known = this.#compiled.get(key);
    if (known && !this.options.dev && (text === undefined || text === known.text)) return known;
    const language = inherited ?? kind?.language;
    const other = kind?.read?.(path);
    const source = text ?? other?.text ?? this.#read(path, language);
    if (known?.text === source && !this.#isOutdated(known)) return known;
    const template = this.#create({ file: shownPath(path), text: source }, path, language, other?.run);
    const home = [...this.options.folders, ...this.options.reach].find((folder) => isInside(folder, path));
    if (home) template.name = path.slice(join(home, sep).length).replaceAll(sep, '/');
    this.#compiled.set(key, this.#prepare(template));
    return template;
  }

  fromString(source: string): Template {
    const key = `\0${checkedSource(source)}`;
    const known = this.#compiled.get(key);
    const template = known && !this.#isOutdated(known) ? known : this.#fromText('<string>', source);
    this.#compiled.set(key, template);
    return template;
  }

  /** It compiles at once, so a source that is wrong leaves the earlier one in place. */
  define(name: string, source: string): void {
    if (typeof name !== 'string' || name === '' || RELATIVE.test(name))
      throw new MatryoshkaError(
        'OPTION',
        'define() takes a name such as "@card" or "mail/welcome", and then the source',
      );
    const ending = extname(name);
    if (this.kinds.get(ending)?.read)
      throw new MatryoshkaError('OPTION', `define() cannot add "${name}": a ${ending} page has to be a file`);
    this.#define(name, checkedSource(source));
    if (!this.#rewriteOf) return;
    for (const other of this.#defined.values()) other.stale ||= other.syntax.rewrite?.isOutdated(name) === true;
    for (const [key, other] of [...this.#compiled]) if (other.syntax.rewrite?.isOutdated(name)) this.forget(key);
  }

  /** The names of the templates that have no file, with and without their endings. */
  get definedNames(): string[] {
    return [...this.#defined.keys()];
  }

  isDefined(name: string): boolean {
    return this.#defined.has(name);
  }

  has(path: string): boolean {
    return this.#compiled.has(path);
  }

  forget(path: string): void {
    this.#compiled.delete(path);
  }

  #define(name: string, source: string): Template {
    const ending = extname(name);
    const template = this.#fromText(name, source);
    const bare = OWN_ENDING.test(name) || this.kinds.has(ending) ? name.slice(0, -ending.length) : name;
    // A name that was defined without an ending has no other spelling, but may replace one that has.
    const replaced = this.#defined.get(bare);
    for (const [key, other] of this.#defined) if (other === replaced) this.#defined.set(key, template);
    this.#defined.set(name, template).set(bare, template);
    return template;
  }

  #isOutdated({ syntax }: Template): boolean {
    return this.options.dev && syntax.rewrite?.isOutdated() === true;
  }

  /** The name from the top of the template folders, for one that is looked up beside the template that says it. */
  #beside(name: string, from: Origin): string | undefined {
    const { folder, language } = from;
    const isBeside = RELATIVE.test(name) || (language && name[0] !== '/');
    if (!isBeside || !(from instanceof Template)) return undefined;
    const isHome = folder === undefined || this.options.folders.some((home) => isInside(home, folder));
    return isHome ? posix.join(posix.dirname(from.name), name) : undefined;
  }

  /** Other frameworks name a template by its whole path, which has to lie in one of the template folders. */
  #locateAbsolute(name: string): string | undefined {
    if (!isAbsolute(name)) return undefined;
    for (const folder of this.options.folders) {
      const home = [folder, realPath(folder)].find((spelling) => isInside(spelling, resolve(name)));
      if (home) return this.locate(`./${relative(home, name)}`, { ...this.#root, folder });
    }
    return undefined;
  }

  #fromText(name: string, source: string): Template {
    this.#checkSize(Buffer.byteLength(source), name);
    const language =
      this.kinds.get(extname(name))?.language ?? (OWN_ENDING.test(name) ? undefined : this.#stringLanguage);
    const text = normalize(source, language?.keepsLineEnds);
    return this.#prepare(this.#create({ file: name, text }, undefined, language));
  }

  #create(source: Source, path: string | undefined, language: Language | undefined, run?: Template['run']): Template {
    const format = this.#formatOf(path ?? source.file);
    const rewrite = run ? undefined : this.#rewriteOf?.(source, path, format);
    return new Template(source, path, format, this.options, { run, language, rewrite });
  }

  #prepare(template: Template): Template {
    for (const call of this.#onCompile) call(template);
    template.language?.prepare?.(template);
    return template;
  }

  #formatOf(path: string): Format {
    const ending = extname(path);
    return formatOf(this.kinds.get(ending)?.language ? path.slice(0, -ending.length) : path);
  }

  #read(path: string, language: Language | undefined): string {
    const stats = statOf(path);
    if (!stats || !this.#isOwn(path))
      throw new MatryoshkaError('TEMPLATE_NOT_FOUND', `cannot find the template "${shownPath(path)}"`);
    this.#checkSize(stats.size, shownPath(path));
    return readText(path, this.options.encoding, language?.keepsLineEnds);
  }

  #checkSize(bytes: number, file: string): void {
    const { limits } = this.options;
    if (bytes > limits.templateBytes)
      throw limitError(`the template has ${bytes} bytes, which is`, 'templateBytes', limits, file);
  }

  #isOwn(path: string): boolean {
    const real = realPath(path);
    if (this.options.mayReach?.(real)) return true;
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
    return notFound(name, {
      folders: [...new Set(spellingsOf(name, origin).flatMap((spelling) => this.#foldersFor(spelling, origin)))],
      isRelative: RELATIVE.test(name),
      defined: this.definedNames,
      isTemplate: (file) => OWN_ENDING.test(file) || Boolean(this.kinds.get(extname(file))?.language),
      mayReach: (path) => this.#isOwn(path),
    });
  }
}

function spellingsOf(name: string, { language, folder }: Origin): string[] {
  return language?.spellings?.(name, folder) ?? [name];
}

function checkedSource(source: unknown): string {
  if (typeof source === 'string') return source;
  throw new MatryoshkaError('SYNTAX', `a template's source must be a string, not ${typeof source}`);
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
