import { relative, sep } from 'node:path';
import { methodsOf } from '../core/actions/perform.js';
import { aliasedAction } from '../core/routes/routes.js';
import { plainPath } from '../core/routes/urls.js';
import type { Site } from '../core/site/site.js';
import type { Action, Folder } from '../core/tree/folder.js';
import { indexOf } from '../core/tree/lookup.js';
import { guardsOf } from '../core/tree/rules.js';
import { entriesOf } from '../features/composition/index.js';
import { prefixesOf, templateIn } from '../features/lang/index.js';
import { messageOf } from '../lib/error.js';
import { openProject, readConfig } from './config.js';
import { crawl, ignoring } from './crawl.js';
import { publicActions, publicFolders, staticFiles } from './inventory.js';
import { paint, reserveStdout, shownUrl, warn } from './terminal.js';

interface Row {
  url: string;
  methods: string[];
  /** The visitor needs one role of each list. */
  roles: (readonly string[])[];
  files: string[];
  note?: string;
}

export async function routes(dir: string, options: { json?: boolean; ignore?: string[] }): Promise<void> {
  const print = reserveStdout();
  const project = await openProject(await readConfig(dir), { dev: false, stubs: 'memory', store: undefined });
  const { site } = project;
  // Following the links brings in the pages whose stubs are not written yet.
  await crawl(project, { ignores: ignoring(options.ignore, site.base) }).catch((error) => warn(messageOf(error)));
  const rows = (await listRoutes(site))
    .map((row) => ({ ...row, url: site.base + row.url }))
    .sort((a, b) => (a.url < b.url ? -1 : 1));
  if (options.json) return print(JSON.stringify(rows, undefined, 2));
  const cells = rows.map(({ url, methods, roles, files, note }) => [
    shownUrl(url),
    methods.join(' '),
    roles.map((list) => list.join('|') || 'nobody').join(' & ') || 'anyone',
    [files.join(', '), note && paint('dim', `(${note})`)].filter(Boolean).join(' '),
  ]);
  const table = [['URL', 'METHODS', 'ROLES', 'FILE'], ...cells];
  const widths = [0, 1, 2].map((column) => table.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0));
  const lines = table.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '));
  print([paint('bold', lines[0] as string), ...lines.slice(1)].join('\n'));
}

async function listRoutes(site: Site): Promise<Row[]> {
  const rows: Row[] = [];
  await site.ready();
  const short = (path: string): string => relative(site.root, path).replaceAll(sep, '/');

  /** What cannot load lets nobody in, and is listed so. */
  async function add(
    url: string,
    folder: Folder,
    describe: () => Promise<Omit<Row, 'url'> | undefined>,
  ): Promise<void> {
    try {
      await site.loadModules(folder);
      const row = await describe();
      if (row) rows.push({ url, ...row });
    } catch (error) {
      rows.push({ url, methods: [], roles: [[]], files: [], note: messageOf(error).split('\n', 1)[0] });
      process.exitCode = 1;
    }
  }

  async function describe(action: Action, kind?: string): Promise<Omit<Row, 'url'>> {
    await site.loadModules(action.folder);
    const definition = await site.definitionOf(action);
    const notes = [kind, action.stub !== undefined && 'stub not written yet', ...(definition.formats ?? [])].filter(
      Boolean,
    );
    return {
      methods: definition.handler ? ['ANY'] : methodsOf(action, definition).filter((method) => method !== 'HEAD'),
      roles: guardsOf(action.folder, definition),
      files: [action.template, action.server].flatMap((path) => (path ? [short(path)] : [])),
      note: notes.join(', ') || undefined,
    };
  }

  for (const folder of publicFolders(site).filter((one) => one.moduleFile && site.aliases.neededBy(one).length === 0)) {
    await add(plainPath(folder), folder, async () => {
      const action = await indexOf(site, folder);
      return action && action !== folder.action(folder.indexName) ? describe(action) : undefined;
    });
  }
  const languages = prefixesOf(site).size > 0 ? [...prefixesOf(site)] : [['', '']];
  for (const action of publicActions(site).filter((one) => site.aliases.neededBy(one).length === 0)) {
    for (const [code, start] of languages) {
      const template = templateIn(action, code as string);
      if (template || !action.variants)
        await add(
          start + (site.aliases.exact.addressOf(action, start as string) ?? plainPath(action)),
          action.folder,
          () => describe({ ...action, template }),
        );
    }
    for (const { kind, prefix, path } of site.aliases.exact.to(action))
      if (kind === 'former') await add(prefix + path, action.folder, () => describe(action, 'redirect'));
  }
  if (site.options.sitemap) rows.push({ url: '/sitemap.xml', methods: ['GET'], roles: [], files: [], note: 'sitemap' });
  for (const { url, folder, path } of staticFiles(site))
    await add(url, folder, async () => ({ methods: ['GET'], roles: guardsOf(folder), files: [short(path)] }));
  for (const alias of site.aliases.all())
    await add(alias.path, alias.folder, async () => describe(await aliasedAction(site, alias), 'alias'));
  for (const [url, page] of Object.entries(site.options.pages ?? {})) {
    const names = entriesOf(page).map((entry) => ('widget' in entry ? entry.widget : entry.action));
    rows.push({ url, methods: ['GET'], roles: [], files: [], note: `composed of ${names.join(', ')}` });
  }
  return rows.filter((row, index) => row.methods.length > 0 || rows.findIndex(({ url }) => url === row.url) === index);
}
