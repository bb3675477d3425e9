import { createWriteStream, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Site } from '../core/site/site.js';
import { MatryoshkaError } from '../lib/error.js';
import { isInside, realPath, shownPath, statOf } from '../lib/files.js';
import { Writer } from './build-writer.js';

/** Lists, one a line, the entries that the last build put at the top of the folder. */
const MARKER = '.matryoshka-build';
const STAGE = '.matryoshka-next';

/** The output of `build`. Files gather in a hidden folder, and replace the last build's only when all are there. */
export class BuildFolder {
  readonly path: string;
  readonly stage: string;
  readonly #writer = new Writer();
  readonly #owned: string[];
  /** The topmost folder that this run had to make. */
  #made: string | undefined;
  #isAbandoned = false;

  constructor(site: Site, out: string) {
    this.path = realPath(join(realPath(dirname(resolve(out))), basename(resolve(out))));
    this.stage = join(this.path, STAGE);
    const refuse = (why: string): MatryoshkaError =>
      new MatryoshkaError('COMMAND', `will not build into ${shownPath(this.path) || '.'}: ${why}`, {
        hint: 'Name a new or empty folder with --out.',
      });
    const sources = [...site.store.options.folders, ...site.store.options.reach];
    if (
      isInside(this.path, site.root) ||
      sources.some((folder) => isInside(folder, this.path) || isInside(this.path, folder))
    )
      throw refuse("it would mix with the site's own files");
    if (statOf(this.path)?.isFile()) throw refuse('it is a file');
    const entries = statOf(this.path) ? readdirSync(this.path).filter((name) => name !== STAGE) : [];
    if (entries.length > 0 && !entries.includes(MARKER)) throw refuse('it holds files that no build made');
    const listed = entries.length > 0 ? readFileSync(join(this.path, MARKER), 'utf8').split('\n') : [];
    this.#owned = entries.filter((name) => listed.includes(name));
    rmSync(this.stage, { recursive: true, force: true });
    this.#made = mkdirSync(this.stage, { recursive: true });
  }

  /** `name` is the file's path in the export, such as `/news/index.html`. */
  async write(name: string, content: string | Buffer | Readable): Promise<void> {
    const path = join(this.stage, name);
    if (Buffer.isBuffer(content)) return this.#writer.write(path, content);
    if (typeof content === 'string') return this.#writer.write(path, Buffer.from(content));
    mkdirSync(dirname(path), { recursive: true });
    await pipeline(content, createWriteStream(path));
  }

  /** What someone added at the top, such as `.git` or `CNAME`, stays. */
  async commit(): Promise<void> {
    await this.#writer.flush();
    if (this.#isAbandoned) throw new MatryoshkaError('COMMAND', 'the build was interrupted');
    // Earlier versions did not always write this file, so someone may have added it.
    if (statOf(join(this.path, '.nojekyll')) && !this.#owned.includes('.nojekyll')) this.#owned.push('.nojekyll');
    const names = readdirSync(this.stage);
    const foreign = names.find((name) => !this.#owned.includes(name) && statOf(join(this.path, name)));
    if (foreign)
      throw new MatryoshkaError(
        'COMMAND',
        `${shownPath(join(this.path, foreign))} was not made by a build, and is in the way`,
        { hint: 'Move it, or delete it.' },
      );
    const mark = (entries: string[]): void => writeFileSync(join(this.path, MARKER), `${entries.join('\n')}\n`);
    const old = join(this.stage, MARKER);
    mkdirSync(old);
    // Until the swap is done, both sets are ours, so a run that is killed here can be repeated.
    mark([...this.#owned, ...names]);
    const leaving = new Set(this.#owned);
    for (const name of names) {
      if (leaving.delete(name)) renameSync(join(this.path, name), join(old, name));
      renameSync(join(this.stage, name), join(this.path, name));
    }
    for (const name of leaving) renameSync(join(this.path, name), join(old, name));
    mark(names);
    this.#made = undefined;
    await this.#writer.remove(this.stage);
    await this.#writer.close();
  }

  async abandon(): Promise<void> {
    this.#isAbandoned = true;
    await this.#writer.close();
    rmSync(this.#made ?? this.stage, { recursive: true, force: true });
  }
}
