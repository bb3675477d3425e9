import { basename, extname, join } from 'node:path';
import { type Folder, knownName, parametersOf, type Site, subjectOf } from '../../core/api.js';
import { entriesIn, shownPath } from '../../lib/files.js';

/** Reports the files whose names keep them from doing what they seem meant for. */
export function reportNames({ reports, trees }: Site): void {
  for (const folder of reports.withDiagnostics ? trees.flatMap((tree) => [...tree.walk()]) : []) {
    const report = (name: string, reason: string, hint: string): void =>
      reports.add('FILE_NAME', reason, { file: shownPath(join(folder.folder, name)), hint });
    const hasIndex = folder.action('index') ?? folder.indexFile ?? folder.moduleFile;
    const names = folder.isPublic ? [...folder.actions(), ...folder.children()].map(({ name }) => name) : [];
    for (const name of names.filter((one) => /\[[.a-z][^\]]*\]/i.test(one) && parametersOf(one).length === 0))
      report(
        name,
        'these brackets declare no alias',
        'Write [id], post-[id], [name]-[id] or [...rest], with no space.',
      );
    for (const name of namesOnDisk(folder)) {
      const used = folder.file(knownName(name));
      const meant = folder.layoutFile === used && used ? undefined : meantName(name);
      if (used && basename(used) !== name && !subjectOf(name))
        report(name, `${basename(used)} beside this file is used instead`, 'Keep one of the two.');
      else if (/\.eta$/i.test(name) && folder.file(knownName(name).replace(/eta$/, 'tpl')))
        report(name, 'the .tpl file of this name is used instead', 'Keep one of the two.');
      else if (folder.naming.isKind(extname(name)) && isShadowed(folder, name.normalize()))
        report(name, 'a template of this name is used instead', 'Keep one of the two.');
      else if (meant && !folder.file(meant) && !(meant.startsWith('index') && hasIndex))
        report(
          name,
          `this file is not the folder's ${meant.startsWith('index') ? 'own page' : 'layout'} under its name`,
          `If it is meant to be, rename it to ${meant}.`,
        );
    }
  }
}

function isShadowed(folder: Folder, name: string): boolean {
  const stem = basename(name, extname(name));
  return folder.naming.templates.find((ending) => folder.file(stem + ending)) !== extname(name);
}

function namesOnDisk({ folder }: Folder): string[] {
  return entriesIn(folder).flatMap((entry) => (entry.isFile() ? entry.name : []));
}

function meantName(name: string): string | undefined {
  if (/^index\.(?:tpl|eta)(?:\.txt)?$/i.test(name) && !/^index\.\w+$/.test(name)) return 'index.tpl';
  const isLayout = /^_layouts?\.(?:html?|ejs|(?:html?\.)?(?:tpl|eta)(?:\.txt)?)$/i.test(name);
  return isLayout && !/^_layout\.(?:tpl|eta)$/i.test(name) ? '_layout.tpl' : undefined;
}
