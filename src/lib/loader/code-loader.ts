import { dirname } from 'node:path';
import { MatryoshkaError, messageOf } from '../error.js';
import type { Eventual } from '../eventual.js';
import { fingerprintOf, shownPath, statOf } from '../files.js';
import { type Importer, importFile, importsOf, type Namespace } from './import-file.js';

/** The endings of a site's code, in the order in which they count, if one name has several. */
export const CODE_EXTENSIONS = ['.ts', '.js', '.mts', '.mjs', '.cts', '.cjs'];

interface LoadedFile {
  value: Eventual<unknown>;
  readonly loadedAt: number;
  /** The fingerprints of the file and of what it imports, as they were read. */
  readonly sources: Map<string, string>;
  /** The fingerprint of its folder, if it failed to load. */
  failedIn?: string;
  isOutdated?: boolean;
}

/** Loads each `_module` and `.server` file on first use, and keeps its checked default export. */
export class CodeLoader {
  readonly #entries = new Map<string, LoadedFile>();
  readonly #site: Importer;

  constructor(site: Importer) {
    this.#site = site;
  }

  has(path: string): boolean {
    return this.#entries.has(path);
  }

  load<T>(path: string, check: (exported: unknown, namespace: Namespace) => T): Eventual<T> {
    const known = this.#entries.get(path);
    // A file that failed may have been half copied, so it is tried again once its code or its folder has changed.
    if (known?.failedIn !== undefined)
      known.isOutdated ||= known.failedIn !== fingerprintOf(statOf(dirname(path))) || isEdited(known);
    if (known && !known.isOutdated && this.#site.devRoot === undefined) return known.value as Eventual<T>;
    const folder = fingerprintOf(statOf(dirname(path)));
    const sources = new Map([[path, fingerprintOf(path)]]);
    const entry: LoadedFile = { value: undefined, loadedAt: Date.now(), sources };
    entry.value = importFile(path, this.#site, known?.isOutdated)
      .finally(async () => {
        for (const [source, fingerprint] of await importsOf(path)) sources.set(source, fingerprint);
      })
      .then((namespace) => {
        if (namespace.default === undefined) throw new MatryoshkaError('MODULE', 'it has no default export');
        entry.value = check(namespace.default, namespace);
        return entry.value;
      })
      .catch((error) => {
        entry.failedIn = folder;
        throw loadError(path, error);
      });
    this.#entries.set(path, entry);
    return entry.value as Promise<T>;
  }

  /** If a file was loaded before `time` and has been edited since, has it load anew on its next use, and gives true. */
  outdate(path: string, time = Infinity): boolean {
    const known = this.#entries.get(path);
    if (!known || known.isOutdated || known.loadedAt > time) return false;
    known.isOutdated = isEdited(known) && fingerprintOf(path) !== 'absent';
    return known.isOutdated;
  }
}

/** A source that was deleted is no edit, since there is nothing to load in its place. */
function isEdited({ sources }: LoadedFile): boolean {
  return [...sources].some(([path, known]) => ![known, 'absent'].includes(fingerprintOf(path)));
}

export function loadError(path: string, cause: unknown, hint?: string): MatryoshkaError {
  const own = cause instanceof MatryoshkaError ? cause : undefined;
  const reason = `cannot load this file: ${own?.reason ?? messageOf(cause)}`;
  return new MatryoshkaError('MODULE', reason, { file: shownPath(path), hint: own?.hint ?? hint, cause });
}
