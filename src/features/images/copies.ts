// Keeps resized copies, so that each is made once.

import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { statOf } from '../../lib/files.js';

/** Where a copy's URL leads, in its parts: `/_images/<hash>/<folder>/<name>`. */
export interface CopyAddress {
  readonly hash: string;
  /** The id of the original's folder, and the original's name. */
  readonly folder: string;
  readonly original: string;
  readonly name: string;
  /** The size of the original file. */
  readonly originalBytes: number;
}

const MEMORY_BYTES = 32 * 1024 * 1024;
/** For the whole process. sharp works on Node's four threads for files, and the other two stay free. */
const AT_ONCE = 2;
let working = 0;
const waiting: (() => void)[] = [];

export class Copies {
  /** The folder of the last export, in `build`. */
  lastBuild: string | undefined = undefined;
  readonly #folder: string | undefined;
  readonly #recent = new LRUCache<string, Buffer>({ maxSize: MEMORY_BYTES, sizeCalculation: ({ length }) => length });
  readonly #pending = new Map<string, Promise<Buffer | undefined>>();

  constructor(root: string) {
    this.#folder = cacheFolderOf(root);
  }

  /** `make` gives undefined if there can be no copy. */
  async get(address: CopyAddress, make: () => Promise<Buffer | undefined>): Promise<Buffer | undefined> {
    const key = `${address.hash}/${address.folder}/${address.name}`;
    const known = this.#recent.get(key) ?? this.#pending.get(key);
    if (known) return known;
    const finding = this.#find(key, address, make);
    this.#pending.set(key, finding);
    try {
      const bytes = await finding;
      if (bytes) this.#recent.set(key, bytes);
      return bytes;
    } finally {
      this.#pending.delete(key);
    }
  }

  async #find(key: string, address: CopyAddress, make: () => Promise<Buffer | undefined>): Promise<Buffer | undefined> {
    const { hash, folder, original, name } = address;
    // Each original has a folder, so that its older versions are easy to remove.
    const own = createHash('sha256').update(`${folder}/${original}`).digest('hex').slice(0, 16);
    const path = this.#folder && join(this.#folder, own, hash + name.slice(original.length));
    for (const place of [this.lastBuild && join(this.lastBuild, '_images', key), path]) {
      const bytes = place && (await readFile(place).catch(() => undefined));
      // In an export, a damaged original stands in for its copies, and has to be reported again.
      if (bytes && bytes.length > 0 && bytes.length !== address.originalBytes) return bytes;
    }
    const bytes = await inTurn(make);
    // On a read-only disk, the copy is kept in memory alone.
    if (bytes && path) await store(path, hash, bytes).catch(() => {});
    return bytes;
  }
}

/** Another process may be reading the same folder, so a file gets its name only once it is whole. */
async function store(path: string, hash: string, bytes: Buffer): Promise<void> {
  const folder = dirname(path);
  const partial = `${path}.${randomUUID()}`;
  await mkdir(folder, { recursive: true });
  try {
    await writeFile(partial, bytes);
    await rename(partial, path);
  } finally {
    await rm(partial, { force: true });
  }
  for (const name of await readdir(folder)) if (!name.startsWith(hash)) await rm(join(folder, name), { force: true });
}

function cacheFolderOf(folder: string): string | undefined {
  if (statOf(join(folder, 'node_modules'))) return join(folder, 'node_modules/.cache/matryoshka/images');
  return dirname(folder) === folder ? undefined : cacheFolderOf(dirname(folder));
}

async function inTurn<T>(work: () => Promise<T>): Promise<T> {
  if (working < AT_ONCE) working++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return await work();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else working--;
  }
}
