import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { MatryoshkaError } from '../../lib/error.js';
import { isInside, realPath } from '../../lib/files.js';
import { type Limits, limitError } from '../../lib/limits.js';
import { encodePath } from '../../lib/query-string.js';
import { isPrivate, isServable } from '../tree/file-names.js';
import type { Folder } from '../tree/folder.js';

/** Where a link's page lives. */
export interface StubPath {
  readonly folders: string[];
  /** The action's name: `index`, or a last segment such as `feed.xml`. */
  readonly name: string;
  /** The URL below the site's prefix, as plain text and percent-encoded. */
  readonly path: string;
  readonly url: string;
}

const FILE = /\.(?:html?|php|xml|txt|json)$/i;
/** What most file systems allow in a name, less `.tpl`. */
const LONGEST_NAME = 251;

export const NOT_ON_WINDOWS = /[<>:"|?*]|[. ]$|^(?:con|prn|aux|nul|(?:com|lpt)[1-9¹²³])(?:\.|$)/i;
const refusedByWindows = (name: string): string => `Windows refuses the name "${name}"`;

export function badPath(path: string, why: string, hint?: string): MatryoshkaError {
  return new MatryoshkaError('BAD_PATH', `cannot make ${JSON.stringify(path)}: ${why}`, { subject: path, hint });
}

export function readStubPath(given: string, limits: Limits, isFolder = false): StubPath {
  if (/^(?:[a-z][a-z\d+.-]*:)?\/\/[^/]/i.test(given))
    throw badPath(given, 'it is the address of another site', 'Write such a link without create.file.');
  const folders = given.normalize().split('/').filter(Boolean);
  if (Buffer.byteLength(given) > limits.stubPathBytes) throw limitError("a stub's path is", 'stubPathBytes', limits);
  if (folders.length > limits.stubPathSegments) throw limitError("a stub's path is", 'stubPathSegments', limits);
  for (const name of folders) {
    if (name === '..') throw badPath(given, 'it leaves www/', 'A path starts at www/, as in "/news/".');
    if (/[\p{Cc}\p{Cs}\\]/u.test(name)) throw badPath(given, 'a name cannot hold a backslash or a control character');
    if (isPrivate(name)) throw badPath(given, 'a name that starts with "_" or "." is never served');
    if (!isServable(name)) throw badPath(given, 'it is the name of a source file, which is never served');
    if (process.platform === 'win32' && NOT_ON_WINDOWS.test(name)) throw badPath(given, refusedByWindows(name));
    if (Buffer.byteLength(name) > LONGEST_NAME)
      throw badPath(given, `a name cannot be longer than ${LONGEST_NAME} bytes`);
  }
  const file = !isFolder && !given.endsWith('/') && FILE.test(folders.at(-1) ?? '') ? folders.pop() : undefined;
  const path = `/${[...folders, file ?? ''].join('/')}`;
  return { folders, name: file ?? 'index', path, url: encodePath(path) };
}

/** The deepest folder on the way that exists, and the names still to make below it. Links must not lead out. */
export function existingPart(www: Folder, { folders, name, path }: StubPath): [Folder, string[]] {
  let folder = www;
  let rest = folders;
  while (rest.length > 0) {
    const step = rest[0] as string;
    const onDisk = folder.child(step) ? undefined : linkStatOf(join(folder.folder, step));
    if (onDisk) folder.refresh();
    const child = folder.child(step);
    if (!child && onDisk?.isSymbolicLink())
      throw badPath(path, 'a symbolic link on the way leads out of what www/ serves');
    if (!child && onDisk?.isFile()) throw badPath(path, `the file "${step}" stands where its folder would be`);
    const twin = !child && onDisk && folder.spellingOf(step);
    if (twin) throw sameButForCase(path, twin);
    if (!child) break;
    folder = child;
    rest = rest.slice(1);
  }
  const stub = join(folder.folder, `${name}.tpl`);
  const twin = rest.length === 0 && name !== 'index' ? folder.spellingOf(`${name}.tpl`) : undefined;
  if (twin && twin !== `${name}.tpl` && linkStatOf(stub)) throw sameButForCase(path, twin);
  const isLink = rest.length === 0 && linkStatOf(stub)?.isSymbolicLink();
  const leaves =
    realPath(folder.folder) !== folder.folder ||
    (isLink && (realPath(stub) === stub || !isInside(www.folder, realPath(stub))));
  if (leaves) throw badPath(path, 'a symbolic link on the way leads out of www/');
  return [folder, rest];
}

function sameButForCase(path: string, twin: string): MatryoshkaError {
  return badPath(
    path,
    `this disk ignores case, and already has "${twin}"`,
    'Spell the link as that is spelt, or rename it.',
  );
}

/** Why new names below a folder would fail on another system, if they would. */
export function whyUnportable(folder: Folder, names: string[]): string | undefined {
  const refused = names.find((name) => NOT_ON_WINDOWS.test(name));
  const twin = folder.spellingOf(names[0] as string);
  if (refused) return refusedByWindows(refused);
  return twin && twin !== names[0] ? `a disk that ignores case takes "${names[0]}" for "${twin}"` : undefined;
}

function linkStatOf(path: string): ReturnType<typeof lstatSync> {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}
