// Rules that are written down must count. Where they cannot be read, what they would guard is refused.

import { basename } from 'node:path';
import { MatryoshkaError } from '../../lib/error.js';
import { placeIn, shownPath } from '../../lib/files.js';
import { outlineOf } from '../../lib/loader/outline.js';
import type { Reports } from '../../lib/reports.js';
import { isOrdinary, MODULE, subjectOf } from './file-names.js';
import type { Folder } from './folder.js';

export interface Rules {
  roles?: readonly string[];
  before?: unknown;
  /** Lists that hold besides `roles`: those of a second file of the same name, and of a link's target. */
  moreRoles?: (readonly string[])[];
}

/** Whether a file that is not loaded is plainly meant as an action or a module. */
function isDefinition(path: string): boolean {
  const { keys, wrapper, words } = outlineOf(path);
  return keys[0] === 'roles' || ((wrapper === 'action' || wrapper === 'defineModule') && words.has('koa-matryoshka'));
}

/** For a file that looks like the code of `subject`, but under a name that is never loaded. */
export function checkLookalike(reports: Reports, path: string, subject: string, hasCode: boolean): void {
  const name = basename(path);
  // The real file may import a helper that has a name like its own.
  if (isOrdinary(name) && (hasCode || !isDefinition(path))) return;
  const right = `${subject}${subject === MODULE ? '' : '.server'}${/\.[cm]?ts/i.test(name) ? '.ts' : '.js'}`;
  const reason = 'this file is not loaded under its name';
  const hint = `Rename it to ${right}, or move it away.`;
  const { words } = outlineOf(path);
  if (!words.has('roles') && !words.has('before'))
    return void reports.add('FILE_NAME', reason, { ...placeIn(path, /\bexport/), hint });
  throw new MatryoshkaError('MODULE', `${reason}, so what its rules would guard is refused`, {
    ...placeIn(path, /\b(?:roles|before)\b/),
    hint,
  });
}

/** For an export beside the default one, which is the only one that counts. */
export function checkExports(reports: Reports, path: string, exports: object, definition: Rules, keys: string[]): void {
  for (const key of keys) {
    const named =
      Reflect.get(exports, key) ??
      (key === 'roles' ? Reflect.get(Object(Reflect.get(exports, 'default')), key) : undefined);
    const own = Reflect.get(definition, key);
    if (named === undefined || named === own) continue;
    const reason = `"${key}" counts only inside the default export`;
    const details = {
      ...placeIn(path, new RegExp(`\\b${key}\\b`)),
      hint: `Write export default ${keys.includes('before') ? 'defineModule' : 'action'}({ ${key}: ... }), or give it another name.`,
    };
    if (own === undefined && (key === 'roles' || key === 'before'))
      throw new MatryoshkaError('MODULE', reason, details);
    if (own === undefined) reports.add('NAMED_EXPORT', reason, details);
  }
}

/** Of two files with one name, as a compiler leaves them, the first counts. The second's roles hold too. */
export function withTwin<T extends Rules>(reports: Reports, first: T, twin: Rules, path: string, firstPath: string): T {
  const reason = `${basename(firstPath)} beside this file is used instead`;
  const details = { file: shownPath(path), hint: 'Keep one of the two.' };
  if (twin.before && !first.before)
    throw new MatryoshkaError('MODULE', `${reason}, so its "before" hook cannot run`, details);
  reports.add('FILE_NAME', `${reason}, and only its roles count`, details);
  return withRoles(first, twin.roles ? [twin.roles] : []);
}

export function withRoles<T extends Rules>(rules: T, lists: (readonly string[])[]): T {
  const known = new Set([rules.roles, ...(rules.moreRoles ?? [])].map((list) => JSON.stringify(list)));
  const added = lists.filter((list) => !known.has(JSON.stringify(list)));
  return added.length === 0 ? rules : { ...rules, moreRoles: [...(rules.moreRoles ?? []), ...added] };
}

/** The lists of roles that guard a folder, whose modules must be loaded, and an action in it. */
export function guardsOf(folder: Folder, action?: Rules): (readonly string[])[] {
  const all: (Rules | undefined)[] = [...folder.lineage.map(({ module }) => module), action];
  return all.flatMap(rolesIn);
}

export function rolesIn(rules: Rules | undefined): (readonly string[])[] {
  return [...(rules?.roles ? [rules.roles] : []), ...(rules?.moreRoles ?? [])];
}

/** A `view.js` that was meant as `view.server.js` is source, though a browser's script could have its name. */
export function isMisnamedCode(folder: Folder, path: string): boolean {
  const subject = subjectOf(basename(path));
  const template = subject && folder.naming.templates.find((ending) => folder.spellingOf(subject + ending));
  return Boolean(template || subject === MODULE) && isDefinition(path);
}
