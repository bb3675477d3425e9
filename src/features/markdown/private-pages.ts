// Other tools publish `_index.md` and `_posts/`, but here a name that starts with `_` is private.
import type { Folder, Site } from '../../core/api.js';
import { shownPath } from '../../lib/files.js';
import { hasMarkdownEnding, type Library } from './library.js';

const WHY = 'since a name that starts with "_" is private';

export function reportPrivatePages(site: Site, library: Library): void {
  const report = (path: string, reason: string, hint: string): void =>
    site.reports.add('FILE_NAME', reason, { file: shownPath(path), hint });
  for (const folder of site.www.walk()) {
    for (const name of folder.isPublic ? folder.fileNames() : [])
      if (name.startsWith('_index.') && hasMarkdownEnding(name))
        report(folder.file(name) as string, `this is not the folder's page, ${WHY}`, `Rename it to ${name.slice(1)}.`);
    if (folder.isPublic || !folder.parent?.isPublic) continue;
    // Jekyll lets a site name its own collections, and then only a permalink shows that the files were pages.
    const isUsual = /^_(?:posts|docs|pages)$/.test(folder.name);
    const page = filesBelow(folder).find((path) => isUsual || hasPermalink(library, path));
    if (page)
      report(
        page,
        `the files in ${folder.name}/ are no pages, ${WHY}`,
        `Rename the folder to ${folder.name.slice(1)}.`,
      );
  }
}

function filesBelow(top: Folder): string[] {
  return [...top.walk()].flatMap((folder) =>
    folder
      .fileNames()
      .filter(hasMarkdownEnding)
      .map((name) => folder.file(name) as string),
  );
}

function hasPermalink(library: Library, path: string): boolean {
  try {
    const { permalink, draft } = library.at(path).frontMatter.data;
    return typeof permalink === 'string' && !draft && !/[/\\]_drafts[/\\]/.test(path);
  } catch {
    // `check` reports a file that cannot be read.
    return false;
  }
}
