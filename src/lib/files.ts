import { isAscii } from 'node:buffer';
import { type Dirent, readdirSync, readFileSync, realpathSync, type Stats, statSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import { MatryoshkaError } from './error.js';

/** Reads a text file the same whatever its byte-order mark and line ends. `encoding` is for files that are not UTF-8. */
export function readText(path: string, encoding?: string, keepsLineEnds = false): string {
  const bytes = readFileSync(path);
  const mark = bytes.toString('hex', 0, 3);
  const marked = mark.startsWith('fffe')
    ? 'utf-16le'
    : mark.startsWith('feff')
      ? 'utf-16be'
      : mark === 'efbbbf'
        ? 'utf-8'
        : undefined;
  for (const name of marked ? [marked] : ['utf-8', encoding]) {
    const text = name && decode(bytes, name);
    // NULs are UTF-16 without a mark, UTF-32, or no text at all.
    if (text !== undefined && !text.includes('\0')) return normalize(text, keepsLineEnds);
  }
  throw new MatryoshkaError(
    'ENCODING',
    `the file is not ${marked ?? (encoding ? `UTF-8 or ${encoding}` : 'UTF-8')} text`,
    {
      file: shownPath(path),
      hint: "Save it as UTF-8, or name its encoding in the `encoding` option, as in encoding: 'windows-1251'.",
    },
  );
}

export function normalize(text: string, keepsLineEnds = false): string {
  const unmarked = text.replace(/^\ufeff+/, '');
  return keepsLineEnds ? unmarked : unmarked.replace(/\r\n?/g, '\n');
}

export function checkEncoding(encoding: string | undefined): void {
  try {
    new TextDecoder(encoding);
  } catch (cause) {
    throw new MatryoshkaError('OPTION', `unknown encoding "${encoding}"`, {
      cause,
      hint: "Use a name such as 'windows-1251' or 'shift_jis'.",
    });
  }
}

export function decode(bytes: Uint8Array, encoding: string): string | undefined {
  if (encoding === 'utf-8' && Buffer.isBuffer(bytes) && isAscii(bytes)) return bytes.toString('latin1');
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    // Without `stream`, some Node versions read windows-1252 as Latin-1 and lose the euro sign and curly quotes.
    return encoding === 'utf-8' ? decoder.decode(bytes) : decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** Undefined for whatever cannot be a file: a missing one, a name too long, a loop of links. */
export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/**
 * The one way to tell that a file has changed: its fingerprint is then another. A path must lead to a file, but the
 * stats may be those of a folder. A copy can keep a file's `mtime`, so its `ctime` counts too.
 */
export function fingerprintOf(file: string | Stats | undefined): string {
  const stats = typeof file === 'string' ? statOf(file) : file;
  if (!stats || (stats !== file && !stats.isFile())) return 'absent';
  return `${stats.mtimeMs} ${stats.ctimeMs} ${stats.size} ${stats.ino}`;
}

export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

/** The entry of a folder whose name is the same once both are put through `plain`. */
export function findEntry(
  folder: string,
  name: string,
  plain = (text: string) => text.normalize().toLowerCase(),
): string | undefined {
  if (statOf(join(folder, name))) return join(folder, name);
  const found = statOf(folder)?.isDirectory()
    ? readdirSync(folder).find((entry) => plain(entry) === plain(name))
    : undefined;
  return found && join(folder, found);
}

/** A file and the first match in it, for an error or a report. */
export function placeIn(path: string, pattern: RegExp | string): { file: string; text?: string; offset?: number } {
  try {
    const text = readText(path);
    return {
      file: shownPath(path),
      text,
      offset: Math.max(0, typeof pattern === 'string' ? text.indexOf(pattern) : text.search(pattern)),
    };
  } catch {
    return { file: shownPath(path) };
  }
}

export function isInside(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** A path as a terminal can open it: short if it is below the working folder. */
export function shownPath(path: string): string {
  const here = process.cwd() + sep;
  const short = path.startsWith(here) && !path.includes(`${sep}.`) ? path.slice(here.length) : relative(here, path);
  return (short.startsWith('..') || isAbsolute(short) ? path : short).replaceAll(sep, '/');
}

/** A folder that is missing or closed has no entries. */
export function entriesIn(path: string): Dirent[] {
  try {
    return readdirSync(path, { withFileTypes: true });
  } catch (error) {
    // Any other failure, such as too many open files, must not pass for a folder without rules.
    if (/^E(?:NOENT|NOTDIR|ACCES|NAMETOOLONG)$/.test((error as NodeJS.ErrnoException).code ?? '')) return [];
    throw error;
  }
}
