// A name in brackets declares an alias: `shop/[id]/edit` is `shop/:id/edit`.

import { MatryoshkaError } from '../../lib/error.js';
import { shownPath } from '../../lib/files.js';
import { isPrivate, patternIn } from '../tree/file-names.js';
import type { Action, Folder } from '../tree/folder.js';
import { hasOwnIndex } from '../tree/lookup.js';
import type { Modules } from '../tree/modules.js';
import { readStub } from '../tree/stub-file.js';
import { Alias } from './alias.js';

interface Declared {
  /** From the folder without brackets. An index ends in an empty one. */
  readonly names: string[];
  readonly target: string;
  readonly file: string;
}

/** The aliases that the names in and below a folder declare, in the order in which they are tried. */
export function bracketAliases(site: Modules, owner: Folder): Alias[] {
  const declared = [
    ...owner
      .actions()
      .filter(({ name }) => patternIn(name))
      .flatMap((action) => declaredBy(site, owner, action)),
    ...owner
      .children()
      .filter(({ name }) => patternIn(name))
      .flatMap((child) => [...child.walk()])
      .filter(({ isPublic }) => isPublic)
      .flatMap((folder) => [
        ...folder.actions().flatMap((action) => declaredBy(site, owner, action)),
        ...byIndex(owner, folder),
      ]),
  ].sort((a, b) => (rankOf(a) < rankOf(b) ? -1 : 1));

  for (const child of owner.children().filter(({ name }) => patternIn(name))) reportFiles(site, child);

  const byShape = new Map<string, [Declared, Alias]>();
  return declared.map((one) => {
    const alias = new Alias(owner, one.names.map(patternOf).join('/'), one.target);
    const shape = alias.pattern.replace(/(?<!\\)([:*])[\w$]+/g, '$1');
    const [twin, first] = byShape.get(shape) ?? [];
    const repeated = alias.params.find((name, index, all) => all.indexOf(name) < index);
    alias.isNamed = true;
    if (repeated) alias.fault = faultOf(site, one, `two brackets on the way to this file are named "${repeated}"`);
    if (twin && first)
      first.fault = faultOf(site, one, `${shownPath(twin.file)} and ${shownPath(one.file)} match the same URLs`);
    else byShape.set(shape, [one, alias]);
    return alias;
  });
}

function declaredBy({ store }: Modules, owner: Folder, action: Action): Declared[] {
  const { id, name, template, server, variants, stub } = action;
  const isStub = stub ?? (template && !server ? readStub(template, store.options.syntax) : undefined);
  if (isStub !== undefined || isPrivate(name)) return [];
  const target = id.slice(owner.id.length).replace(/^\//, '');
  const isIndex = name === 'index' && !hasOwnIndex(action.folder);
  const file = template ?? server ?? (variants?.values().next().value as string);
  return [{ names: isIndex ? target.split('/').with(-1, '') : target.split('/'), target, file }];
}

function reportFiles(site: Modules, top: Folder): void {
  for (const folder of [...top.walk()].filter(({ isPublic }) => isPublic)) {
    const name = folder.fileNames().find((name) => site.naming.isServable(name) && !folder.action(name));
    if (name === undefined) continue;
    site.reports.add('FILE_NAME', 'a static file is not served under the addresses of a name in brackets', {
      file: shownPath(folder.file(name) as string),
      hint: 'Move it to a folder without brackets, and link to it there.',
    });
  }
}

function byIndex(owner: Folder, folder: Folder): Declared[] {
  const target = `${folder.id.slice(owner.id.length).replace(/^\//, '')}/`;
  return hasOwnIndex(folder) ? [{ names: target.split('/'), target, file: folder.moduleFile as string }] : [];
}

/**
 * From the left: a fixed name, then parameters with fixed text, then a whole segment, then the rest. Of two with
 * fixed text, the one that has more comes first, and so does a longer path.
 */
function rankOf({ names, target }: Declared): string {
  const ranks = names.map((name) => {
    const pattern = patternIn(name);
    const fixed = pattern?.texts.join('').length ?? 0;
    return pattern ? `${pattern.isRest ? 2 : 1}${999 - fixed}` : '0';
  });
  return `${ranks.join('')}9${target}`;
}

function patternOf(name: string): string {
  const { parameters, texts, isRest } = patternIn(name) ?? { parameters: [], texts: [name], isRest: false };
  const [first, ...others] = texts.map((text) => text.replace(/[{}()[\]+?!:*\\]/g, '\\$&').replaceAll('%', '%25'));
  // A backslash keeps a letter after a parameter from being read as a part of its name.
  const rest = others.map(
    (text, index) => `${isRest ? '*' : ':'}${parameters[index]}${text.replace(/^[\w$]/, '\\$&')}`,
  );
  return first + rest.join('');
}

/** Only the URLs that it concerns fail, so the log tells of it at the start. */
function faultOf(site: Modules, { file }: Declared, reason: string): MatryoshkaError {
  const details = { file: shownPath(file), hint: 'Rename or remove one of them.' };
  site.reports.add('FILE_NAME', reason, details);
  return new MatryoshkaError('MODULE', reason, details);
}
