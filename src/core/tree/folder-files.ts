import { join } from 'node:path';
import { isCopy, knownName, type Naming, subjectOf } from './file-names.js';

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

  variantsOf(name: string): Map<string, string> | undefined {
    const naming = this.#naming;
    let found: Map<string, string> | undefined;
    for (const code of naming.suffixes) {
      const path = naming.suffixOf(`${name}.${code}`) && this.first(`${name}.${code}`, naming.templates);
      if (path && naming.exists(path)) found = (found ?? new Map()).set(code, path);
    }
    return found;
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
