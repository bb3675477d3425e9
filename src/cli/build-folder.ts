import { randomUUID } from 'node:crypto';
import { createWriteStream, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Site } from '../core/site/site.js';
import { MatryoshkaError } from '../lib/error.js';
import { entriesIn, isInside, realPath, shownPath, statOf } from '../lib/files.js';
import { parentsOf } from './build-files.js';

/** Lists, one a line, the entries that the last build put at the top of the folder. */
const MARKER = '.matryoshka-build';
/** The start of the name of each build's hidden folder. */
const STAGE = '.matryoshka-next';

type Move = [from: string, to: string];

/** The output of `build`. New and changed files gather in a hidden folder, and take their places only when all are there. */
export class BuildFolder {
  readonly path: string;
  readonly stage: string;
  /** Takes what is to be removed. It lies in the stage, and is gone if a later build has cleared the stage away. */
  readonly #trash: string;
  readonly #owned: string[];
  /** The last build's files, and the entries of each of its folders. Names are paths in the export, such as `/a/b`. */
  readonly #oldFiles = new Set<string>();
  readonly #oldFolders = new Map<string, string[]>();
  /** The files that are the same as in the last build, and the folders that hold any. */
  readonly #kept = new Set<string>();
  /** The topmost folder that this run had to make. */
  readonly #made: string | undefined;

  constructor(site: Site, out: string) {
    this.path = realPath(join(realPath(dirname(resolve(out))), basename(resolve(out))));
    this.stage = join(this.path, `${STAGE}-${randomUUID().slice(0, 8)}`);
    this.#trash = join(this.stage, MARKER);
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
    const all = statOf(this.path) ? readdirSync(this.path) : [];
    const entries = all.filter((name) => !name.startsWith(STAGE));
    if (entries.length > 0 && !entries.includes(MARKER)) throw refuse('it holds files that no build made');
    const listed = entries.length > 0 ? readFileSync(join(this.path, MARKER), 'utf8').split('\n') : [];
    // Earlier versions did not always write `.nojekyll`, so someone may have added it.
    const ours = new Set([...listed, '.nojekyll']);
    this.#owned = entries.filter((name) => ours.has(name));
    this.#readOld('', (name) => ours.has(name));
    this.#made = mkdirSync(this.path, { recursive: true });
    mkdirSync(this.#trash, { recursive: true });
    // Another stage is that of a build which was killed, or of one that is still running and now has to give way.
    for (const name of all) if (name.startsWith(STAGE)) renameSync(join(this.path, name), join(this.#trash, name));
  }

  /** `name` is the file's path in the export, such as `/news/index.html`. */
  async write(name: string, content: string | Buffer | Readable): Promise<void> {
    const whole = typeof content === 'string' ? Buffer.from(content) : content;
    if (Buffer.isBuffer(whole) && this.#oldFiles.has(name) && readFileSync(this.path + name).equals(whole)) {
      for (const kept of [name, ...parentsOf(name)]) this.#kept.add(kept);
      return;
    }
    const path = join(this.stage, name);
    mkdirSync(dirname(path), { recursive: true });
    if (Buffer.isBuffer(whole)) writeFileSync(path, whole);
    else await pipeline(whole, createWriteStream(path));
  }

  /** What someone added at the top, such as `.git` or `CNAME`, stays. */
  commit(): void {
    if (!statOf(this.#trash))
      throw new MatryoshkaError('COMMAND', `a later build into ${shownPath(this.path)} has taken over from this one`);
    const names = this.#stagedIn('');
    const owned = new Set(this.#owned);
    // Earlier versions left out files such as `_redirects`, so someone may have copied the same file in.
    const isCopy = (name: string): boolean =>
      [this.path, this.stage].every((folder) => statOf(join(folder, name))?.isFile()) &&
      readFileSync(join(this.path, name)).equals(readFileSync(join(this.stage, name)));
    const foreign = names.find((name) => !owned.has(name) && statOf(join(this.path, name)) && !isCopy(name));
    if (foreign)
      throw new MatryoshkaError(
        'COMMAND',
        `${shownPath(join(this.path, foreign))} was not made by a build, and is in the way`,
        { hint: 'Move it, or delete it.' },
      );
    const mark = (entries: string[]): void =>
      writeFileSync(join(this.path, MARKER), `${[...new Set(entries)].sort().join('\n')}\n`);
    // All the moves are worked out first, so that the folder is between two builds for as short a time as can be.
    const moves: Move[] = [];
    this.#planMoves('', true, moves);
    // Until the swap is done, both sets are ours, so a run that is killed here can be repeated.
    mark([...owned, ...names]);
    for (const [from, to] of moves) renameSync(from, to);
    mark([...this.#owned.filter((name) => this.#kept.has(`/${name}`)), ...names]);
    rmSync(this.stage, { recursive: true });
  }

  abandon(): void {
    rmSync((statOf(this.#trash) && this.#made) ?? this.stage, { recursive: true, force: true });
  }

  #stagedIn(folder: string): string[] {
    return readdirSync(this.stage + folder).filter((name) => name !== MARKER);
  }

  /** A symbolic link counts as neither a file nor a folder, so nothing is ever changed through one. */
  #readOld(folder: string, isOurs = (_: string): boolean => true): void {
    const entries = entriesIn(this.path + folder).filter(({ name }) => isOurs(name));
    this.#oldFolders.set(
      folder,
      entries.map(({ name }) => name),
    );
    for (const entry of entries) {
      if (entry.isDirectory()) this.#readOld(`${folder}/${entry.name}`);
      else if (entry.isFile()) this.#oldFiles.add(`${folder}/${entry.name}`);
    }
  }

  /** An entry that holds nothing unchanged is swapped whole. The old entries go into the stage, to be removed with it. */
  #planMoves(folder: string, isStaged: boolean, moves: Move[]): void {
    const staged = new Set(isStaged ? this.#stagedIn(folder) : []);
    const old = new Set(this.#oldFolders.get(folder));
    // What is gone leaves first, since a disk that ignores case may take a new name for it.
    for (const entry of [...[...old].filter((name) => !staged.has(name)), ...staged]) {
      const name = `${folder}/${entry}`;
      if (this.#kept.has(name)) {
        if (this.#oldFolders.has(name)) this.#planMoves(name, staged.has(entry), moves);
        continue;
      }
      if (old.has(entry)) moves.push([this.path + name, join(this.#trash, String(moves.length))]);
      if (staged.has(entry)) moves.push([this.stage + name, this.path + name]);
    }
  }
}
