import { createWriteStream, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Site } from '../core/site/site.js';
import { MatryoshkaError } from '../lib/error.js';
import { isInside, realPath, shownPath, statOf } from '../lib/files.js';

/** Lists, one a line, the entries that the last build put at the top of the folder. */
const MARKER = '.matryoshka-build';
const STAGE = '.matryoshka-next';

/** The output of `build`. Files gather in a hidden folder, and replace the last build's only when all are there. */
export class BuildFolder {
  readonly path: string;
  readonly stage: string;
  readonly #owned: string[];
  /** The topmost folder that this run had to make. */
  readonly #made: string | undefined;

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
    mkdirSync(dirname(path), { recursive: true });
    if (typeof content === 'string' || Buffer.isBuffer(content)) writeFileSync(path, content);
    else await pipeline(content, createWriteStream(path));
  }

  /** What someone added at the top, such as `.git` or `CNAME`, stays. */
  commit(): void {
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
    for (const name of this.#owned) renameSync(join(this.path, name), join(old, name));
    for (const name of names) renameSync(join(this.stage, name), join(this.path, name));
    mark(names);
    rmSync(this.stage, { recursive: true });
  }

  abandon(): void {
    rmSync(this.#made ?? this.stage, { recursive: true, force: true });
  }
}
