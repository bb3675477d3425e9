import { readdirSync, readFileSync, rmdirSync, rmSync } from 'node:fs';
import { unescape as decodePercents } from 'node:querystring';
import { plainPath } from '../core/routes/urls.js';
import type { Site } from '../core/site/site.js';
import type { Action, Folder } from '../core/tree/folder.js';
import { readStub } from '../core/tree/stub-file.js';
import { MatryoshkaError } from '../lib/error.js';
import { shownPath } from '../lib/files.js';
import { mayDeclare } from '../lib/loader/outline.js';
import { openProject, readConfig } from './config.js';
import { crawl, Failures, ignoring } from './crawl.js';
import { pathsOf, publicActions, templateFiles } from './inventory.js';
import { count } from './terminal.js';

export async function stubs(dir: string, options: { prune?: boolean; ignore?: string[] }): Promise<void> {
  const project = await openProject(await readConfig(dir), { dev: false, stubs: 'disk', store: undefined });
  const { site } = project;
  const ignores = ignoring(options.ignore, site.base);
  const failures = new Failures();
  const reached = await crawl(project, {
    ignores,
    // The links on a page that nothing links to, such as an error page, need their stubs too.
    more: () => [
      '/_missing',
      ...publicActions(site)
        .filter((action) => !action.server && !isStub(site, action))
        .map(plainPath),
    ],
    onFetched: (page) => page.status >= 500 && failures.add(page),
  });
  const unwritten = publicActions(site).filter(({ stub }) => stub !== undefined);
  const { messages } = failures;
  if (unwritten.length > 0)
    messages.push(
      `${count(unwritten.length, 'stub')} could not be written, such as that of ${plainPath(unwritten[0] as Action)}`,
    );
  console.log(`Wrote ${count(site.stubs.made - unwritten.length, 'stub')}.`);
  if (messages.length > 0) {
    throw new MatryoshkaError('COMMAND', messages.join('\n\n'), {
      hint: `\nSome links may have been missed${options.prune ? ', so nothing was pruned' : ''}.`,
    });
  }
  if (options.prune) prune(site, reached, ignores);
}

function isStub(site: Site, { template, server }: Action): boolean {
  return template !== undefined && !server && readStub(template, site.store.options.syntax) !== undefined;
}

/** A guest does not see every link, so a stub also stays if the source names it or if it lies behind roles. */
function prune(site: Site, reached: Set<string>, ignores: (url: string) => boolean): void {
  const bare = (path: string): string =>
    decodePercents(path.split(/[?#]/, 1)[0] as string)
      .replace(/^\/+|\/+$/g, '')
      .normalize();
  const named = templateFiles(site, /\.m?[jt]s$/).flatMap((path) => {
    const code = readFileSync(path, 'utf8').replace(/<%#.*?%>/gs, '');
    return [...code.matchAll(/\bcreate\.file\(\s*(['"`])(.*?)\1\s*,/g)].map((match) => match[2] as string);
  });
  const kept = new Set([...reached, ...named].map(bare));
  const isGuarded = ({ folder }: Action): boolean =>
    folder.lineage.some(({ moduleFile }) => mayDeclare(moduleFile, 'roles'));
  const unused = publicActions(site).filter(
    (action) =>
      ![plainPath(action), ...pathsOf(site, action)].some((path) => kept.has(bare(path))) &&
      !ignores(plainPath(action)) &&
      isStub(site, action) &&
      !isGuarded(action),
  );
  for (const action of unused) {
    rmSync(action.template as string);
    console.log(`Removed ${shownPath(action.template as string)}`);
    for (
      let folder: Folder = action.folder;
      folder.parent && readdirSync(folder.folder).length === 0;
      folder = folder.parent
    )
      rmdirSync(folder.folder);
  }
  console.log(`Pruned ${count(unused.length, 'stub')}.`);
}
