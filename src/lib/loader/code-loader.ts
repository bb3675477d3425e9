import { dirname } from 'node:path';
import { MatryoshkaError, messageOf } from '../error.js';
import type { Eventual } from '../eventual.js';
import { shownPath, statOf } from '../files.js';
import { type Importer, importFile, type Namespace } from './import-file.js';

/** The endings of a site's code, in the order in which they count, if one name has several. */
export const CODE_EXTENSIONS = ['.ts', '.js', '.mts', '.mjs', '.cts', '.cjs'];

interface LoadedFile {
  value: Eventual<unknown>;
  /** How the file looked when it failed to load. */
  failedAs?: string;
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
    // A file that failed may have been half copied, so it is tried again once it or its folder has changed.
    const isCurrent = known?.failedAs === undefined || known.failedAs === fingerprintOf(path);
    if (known && isCurrent && this.#site.devRoot === undefined) return known.value as Eventual<T>;
    const [entry, fingerprint]: [LoadedFile, string] = [{ value: undefined }, fingerprintOf(path)];
    entry.value = importFile(path, this.#site, !isCurrent)
      .then((namespace) => {
        if (namespace.default === undefined) throw new MatryoshkaError('MODULE', 'it has no default export');
        entry.value = check(namespace.default, namespace);
        return entry.value;
      })
      .catch((error) => {
        entry.failedAs = fingerprint;
        throw loadError(path, error);
      });
    this.#entries.set(path, entry);
    return entry.value as Promise<T>;
  }
}

export function loadError(path: string, cause: unknown, hint?: string): MatryoshkaError {
  const own = cause instanceof MatryoshkaError ? cause : undefined;
  const reason = `cannot load this file: ${own?.reason ?? messageOf(cause)}`;
  return new MatryoshkaError('MODULE', reason, { file: shownPath(path), hint: own?.hint ?? hint, cause });
}

function fingerprintOf(path: string): string {
  const file = statOf(path);
  return `${file?.mtimeMs} ${file?.size} ${statOf(dirname(path))?.mtimeMs}`;
}
