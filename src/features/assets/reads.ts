import { extname, join } from 'node:path';
import { entriesIn, fingerprintOf } from '../../lib/files.js';

/** What a build has read from disk, so that `dev` can tell when to build again. */
export class Reads {
  /** The site's own files that the bundles are made of, each with its fingerprint from when it was read. */
  readonly files = new Map<string, string>();
  /** For each file or folder that a PostCSS plugin searched, a test of whether it has changed since. */
  readonly #searched = new Map<string, () => boolean>();

  get haveChanged(): boolean {
    const isEdited = [...this.files].some(([path, fingerprint]) => fingerprintOf(path) !== fingerprint);
    return isEdited || [...this.#searched.values()].some((hasChanged) => hasChanged());
  }

  addFile(path: string): void {
    if (!this.files.has(path)) this.files.set(path, fingerprintOf(path));
  }

  /** These are kept apart from `files`, whose edits reload the page: a file of data may change with every request. */
  addSearched(path: string, glob?: string): void {
    const read = (): string => (glob === undefined ? fingerprintOf(path) : listingOf(path, glob));
    const before = read();
    this.#searched.set(`${path}\0${glob}`, () => read() !== before);
  }
}

/** The names in a folder, with the fingerprints of the files whose extension the glob mentions. */
function listingOf(folder: string, glob: string): string {
  return entriesIn(folder)
    .filter(({ name }) => name[0] !== '.' && name !== 'node_modules')
    .map((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return glob.includes('/') ? `${entry.name}(${listingOf(path, glob)})` : entry.name;
      return glob.includes(extname(path).slice(1)) ? `${entry.name} ${fingerprintOf(path)}` : entry.name;
    })
    .join('/');
}
