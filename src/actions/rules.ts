// Rules that are written down must count. Where they cannot be read, what they would guard is refused.

import { basename } from 'node:path';
import { MatryoshkaError } from '../compile/error.js';
import { placeIn, shownPath } from '../render/files.js';
import type { Reports } from '../render/reports.js';
import { mentions } from './code-loader.js';
import { isOrdinary, MODULE } from './file-names.js';
import type { Folder } from './folder.js';

export interface Rules {
  roles?: readonly string[];
  before?: unknown;
  /** Lists that hold besides `roles`: those of a second file of the same name, and of a link's target. */
  moreRoles?: (readonly string[])[];
}

const NAMES_RULES = /\broles\b|\bbefore\s*[:(]/;
const IS_SITE_CODE = /['"]koa-matryoshka['"]/;
const EXPORTS_RULES = /(?:export\s+default|module\.exports\s*=)\s*(?:action\(\s*|defineModule\(\s*)?\{\s*roles\b/;
const DEFINES = /(?:export\s+default|module\.exports\s*=)\s*(?:action|defineModule)\(/;

/** Whether a file that is not loaded is plainly meant as an action or a module. */
export function isDefinition(path: string): boolean {
  return mentions(path, EXPORTS_RULES) || (mentions(path, IS_SITE_CODE) && mentions(path, DEFINES));
}

/** For a file that looks like the code of `subject`, but under a name that is never loaded. */
export function checkLookalike(reports: Reports, path: string, subject: string, hasCode: boolean): void {
  const name = basename(path);
  // The real file may import a helper that has a name like its own.
  if (isOrdinary(name) && (hasCode || !isDefinition(path))) return;
  const right = `${subject}${subject === MODULE ? '' : '.server'}${/\.[cm]?ts/i.test(name) ? '.ts' : '.js'}`;
  const [reason, hint] = ['this file is not loaded under its name', `Rename it to ${right}, or move it away.`];
  if (!mentions(path, NAMES_RULES))
    return void reports.add('FILE_NAME', reason, { ...placeIn(path, /\bexport/), hint });
  throw new MatryoshkaError('MODULE', `${reason}, so what its rules would guard is refused`, {
    ...placeIn(path, NAMES_RULES),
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
  return all.flatMap((rules) => [...(rules?.roles ? [rules.roles] : []), ...(rules?.moreRoles ?? [])]);
}
