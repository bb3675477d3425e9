import { extname, join, relative, sep } from 'node:path';
import { entriesIn, isInside, realPath, statOf } from '../../lib/files.js';
import { isCodeOf, isCopy, isPrivate, knownName, MODULE, type Naming, subjectOf } from './file-names.js';

/** The files that one reading of a folder found, and which of them belong to a name. */
export class FolderFiles {
  /** From the name by which a file is known to the name on disk. */
  readonly names = new Map<string, string>();
  /** The same for the folders in it. */
  readonly folders = new Map<string, string>();
  /** Symbolic links to other public folders, whose rules then apply. */
  shortcuts: Map<string, string[]> | undefined;
  hasBrackets = false;
  hasPrivateCapitals = false;
  readonly #folder: string;
  readonly #naming: Naming;
  /** The names on disk of the files that look like code, by what they would be the code of. */
  readonly #code = new Map<string, string[]>();
  /** Deleted `.server` files whose pages are gone too. Each counts again if its page comes back without it. */
  #dormant: string[] = [];
  /** The targets of symbolic links to files. */
  #links: Map<string, string> | undefined;

  constructor(folder: string, naming: Naming) {
    this.#folder = folder;
    this.#naming = naming;
  }

  /** `root` is the path of the tree's top folder. */
  read(root: string): this {
    for (const entry of entriesIn(this.#folder)) {
      const name = entry.name.normalize();
      if (name[0] === '.' && isPrivate(name)) continue;
      this.hasBrackets ||= name.includes('[');
      if (entry.isFile()) this.add(entry.name);
      else if (entry.isSymbolicLink()) this.#readLink(name, entry.name, root);
      else if (entry.isDirectory()) {
        this.folders.set(name, entry.name);
        this.hasPrivateCapitals ||= /^_.*[A-Z]/.test(name);
      }
    }
    return this;
  }

  get hasHadCode(): boolean {
    return this.#code.size > 0 || this.#dormant.length > 0;
  }

  /** Rules may also change under a name that was known already. */
  isSameAs(other: FolderFiles): boolean {
    const rulesOf = (files: FolderFiles): string => JSON.stringify([...files.#code.values(), ...(files.#links ?? [])]);
    return (
      sameKeys(this.names, other.names) &&
      this.shortcuts?.size === other.shortcuts?.size &&
      rulesOf(this) === rulesOf(other)
    );
  }

  #readLink(name: string, onDisk: string, root: string): void {
    const path = join(this.#folder, onDisk);
    const target = realPath(path);
    const isDirectory = statOf(target)?.isDirectory();
    const isOwn = isInside(root, target);
    // Rules count wherever their file lies: to pass over a linked `_module.ts` would open its folder.
    const stem = name.replace(/server\..*/i, '');
    const hasPage = (): boolean =>
      entriesIn(this.#folder).some((entry) => entry.name.startsWith(stem) && !/\.server\./i.test(entry.name));
    const isRules = /^_module\./i.test(name) || (/\.server\./i.test(name) && hasPage());
    if (isRules || (isOwn && isDirectory === false)) this.add(onDisk);
    if (isOwn && isDirectory === false) this.#links = (this.#links ?? new Map()).set(path, target);
    if (!isOwn || !isDirectory) return;
    const names = relative(root, target).normalize().split(sep).filter(Boolean);
    if (!names.some(isPrivate)) this.shortcuts = (this.shortcuts ?? new Map()).set(name, names);
  }

  add(onDisk: string): void {
    const name = knownName(onDisk);
    if (!this.names.has(name) || name === onDisk) this.names.set(name, onDisk);
    const subject = subjectOf(name);
    if (subject !== undefined) this.#code.set(subject, [...(this.#code.get(subject) ?? []), onDisk]);
  }

  targetOf(path: string): string | undefined {
    return this.#links?.get(path);
  }

  /** The path of the file with this name and the first of these endings. */
  first(name: string, extensions: string[]): string | undefined {
    for (const extension of extensions) {
      const onDisk = this.names.get(name + extension);
      if (onDisk !== undefined) return join(this.#folder, onDisk);
    }
    return undefined;
  }

  /**
   * Takes over the files of rules that an earlier reading had, and that were deleted with nothing in their place.
   * A `.server` file counts only while there is a page of its name to guard. It gives the paths of those that it kept.
   */
  keepRulesOf(earlier: FolderFiles): string[] {
    const before = [...earlier.#code.values(), earlier.#dormant].flat();
    const kept: string[] = [];
    for (const file of before) {
      const subject = subjectOf(knownName(file)) as string;
      const name = subject === MODULE ? MODULE : knownName(file).replace(/\.server\.\w+$/, '');
      const now = this.#code.get(subject) ?? [];
      if (now.includes(file) || !isCodeOf(name, file)) continue;
      if (now.some((other) => !before.includes(other) && isCodeOf(name, other))) continue;
      (name === MODULE || this.#hasTemplateFor(name) ? kept : this.#dormant).push(file);
    }
    for (const file of kept) this.add(file);
    return kept.map((file) => join(this.#folder, file));
  }

  #hasTemplateFor(name: string): boolean {
    const { templates } = this.#naming;
    return [...this.names.keys()].some((file) => file.startsWith(`${name}.`) && templates.includes(extname(file)));
  }

  /** The files besides `code` that look like the code of this name. */
  lookalikes(name: string, code: string | undefined): string[] {
    // Beside the original a copy is a backup, and `View.server.js` is another action's if that has its template.
    const isOthers = (file: string): boolean => {
      const other = /^(.+)\.server\.\w+$/.exec(knownName(file))?.[1];
      return (
        other !== undefined &&
        other !== name &&
        this.first(other, this.#naming.templates) !== undefined &&
        !this.#naming.suffixOf(other)
      );
    };
    const files = this.#code
      .get(name.toLowerCase())
      ?.filter((file) => !(code && isCopy(file.slice(name.length))) && !isOthers(file));
    return files?.map((file) => join(this.#folder, file)).filter((path) => path !== code) ?? [];
  }
}

export function sameKeys(a: Map<string, unknown>, b: Map<string, unknown>): boolean {
  return a.size === b.size && [...a.keys()].every((key) => b.has(key));
}
