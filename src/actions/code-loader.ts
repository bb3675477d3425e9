import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { MatryoshkaError, messageOf } from '../compile/error.js';
import type { Eventual } from '../render/eventual.js';
import { shownPath, statOf } from '../render/files.js';
import { type Importer, importFile, type Namespace } from '../render/import-file.js';

interface Entry {
  value: Eventual<unknown>;
  /** How the file looked when it failed to load. */
  failedAs?: string;
}

/** Loads each `_module` and `.server` file on first use, and keeps its checked default export. */
export class CodeLoader {
  readonly #entries = new Map<string, Entry>();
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
    const isCurrent = known?.failedAs === undefined || known.failedAs === lookOf(path);
    if (known && isCurrent && this.#site.devRoot === undefined) return known.value as Eventual<T>;
    const [entry, look]: [Entry, string] = [{ value: undefined }, lookOf(path)];
    entry.value = importFile(path, this.#site, !isCurrent)
      .then((namespace) => {
        if (namespace.default === undefined) throw new MatryoshkaError('MODULE', 'it has no default export');
        entry.value = check(namespace.default, namespace);
        return entry.value;
      })
      .catch((error) => {
        entry.failedAs = look;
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

/** Tells what a code file may declare, without running it. */
export function mentions(file: string | undefined, pattern: RegExp): boolean {
  try {
    return file !== undefined && pattern.test(readFileSync(file, 'utf8'));
  } catch {
    return false;
  }
}

function lookOf(path: string): string {
  const file = statOf(path);
  return `${file?.mtimeMs} ${file?.size} ${statOf(dirname(path))?.mtimeMs}`;
}
