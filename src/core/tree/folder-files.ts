import { extname, join } from 'node:path';
import { isCodeOf, isCopy, knownName, MODULE, type Naming, subjectOf } from './file-names.js';

/** The files that one reading of a folder found, and which of them belong to a name. */
export class FolderFiles {
  /** From the name by which a file is known to the name on disk. */
  readonly names = new Map<string, string>();
  readonly #folder: string;
  readonly #naming: Naming;
  /** The names on disk of the files that look like code, by what they would be the code of. */
  readonly #code = new Map<string, string[]>();
  /** The targets of symbolic links to files. */
  #links: Map<string, string> | undefined;

  constructor(folder: string, naming: Naming) {
    this.#folder = folder;
    this.#naming = naming;
  }

  /** Changes whenever rules may have, also under a name that was known already. */
  get rules(): string {
    return JSON.stringify([...this.#code.values(), ...(this.#links ?? [])]);
  }

  add(onDisk: string): void {
    const name = knownName(onDisk);
    if (!this.names.has(name) || name === onDisk) this.names.set(name, onDisk);
    const subject = subjectOf(name);
    if (subject !== undefined) this.#code.set(subject, [...(this.#code.get(subject) ?? []), onDisk]);
  }

  addLink(onDisk: string, target: string): void {
    this.#links = (this.#links ?? new Map()).set(join(this.#folder, onDisk), target);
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
   * A `.server` file is kept only while a page of its name is left to guard. It gives the paths of those that it kept.
   */
  keepRulesOf(earlier: FolderFiles): string[] {
    const deleted = [...earlier.#code].flatMap(([subject, before]) => {
      const now = this.#code.get(subject) ?? [];
      return before.filter((file) => {
        const name = subject === MODULE ? MODULE : knownName(file).replace(/\.server\.\w+$/, '');
        if (now.includes(file) || !isCodeOf(name, file)) return false;
        const isReplaced = now.some((other) => !before.includes(other) && isCodeOf(name, other));
        return !isReplaced && (name === MODULE || this.#hasTemplateFor(name));
      });
    });
    for (const file of deleted) this.add(file);
    return deleted.map((file) => join(this.#folder, file));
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
