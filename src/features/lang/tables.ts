import { basename, join } from 'node:path';
import type { Folder, Site, SiteRequest } from '../../core/api.js';
import { type Eventual, isThenable, then } from '../../lib/eventual.js';
import { entriesIn, shownPath, statOf } from '../../lib/files.js';
import { stateOf } from '../../lib/state.js';
import { holdsSubsite } from '../subsites/index.js';
import { flatten, type Messages, readMessages } from './messages.js';
import { fallbacksOf, isCode, tagOf } from './tags.js';

export const LANG_FOLDER = 'lang';
/** A hook may take the language from the visitor, who can invent any number of codes. */
const MOST_LANGUAGES = 200;

/** Kept for a site, or in `dev` for one request, so that an edit shows and `lang.messages` is not asked for each text. */
const tablesOf = stateOf((_: Site | SiteRequest) => new WeakMap<Folder, Map<string, Eventual<Messages>>>());

export function tableOf(request: SiteRequest, folder: Folder, code: string): Eventual<Messages> {
  const { site } = request;
  const tag = tagOf(code);
  const byFolder = tablesOf(site.dev ? request : site);
  const older = byFolder.get(folder);
  const known = older?.get(tag);
  if (known) return known;
  const tables = older && older.size < MOST_LANGUAGES ? older : new Map();
  byFolder.set(folder, tables);

  const found = filesOf(site, folder, tag);
  const { lang } = site.options;
  const spelling = [lang?.default, ...(lang?.available ?? [])].find((own) => own && tagOf(own) === tag) ?? code;
  const given =
    lang?.messages && then(baseOf(request, folder, tag), (base) => lang.messages?.(spelling, { ...found }, base));
  const adopt = (table: unknown): Messages => {
    const whole = table == null ? found : flatten(table, undefined, '', found);
    tables.set(tag, whole);
    return whole;
  };
  if (!isThenable(given)) return adopt(given);
  const loading = Promise.resolve(given).then(adopt);
  loading.catch(() => tables.delete(tag));
  tables.set(tag, loading);
  return loading;
}

/** The default language's table. `messages` is asked for that one too only if it has a parameter to take it. */
function baseOf(request: SiteRequest, folder: Folder, tag: string): Eventual<Messages> {
  const { default: first = 'en', messages } = request.site.options.lang ?? {};
  const tags = fallbacksOf(first).map(tagOf).reverse();
  const files: Messages = Object.assign({}, ...tags.map((one) => filesOf(request.site, folder, one)));
  if (tags.includes(tag) || (messages?.length ?? 0) < 3) return files;
  return then(tableOf(request, folder, first), (table) => ({ ...files, ...table }));
}

function filesOf(site: Site, folder: Folder, tag: string): Messages {
  const files = textFolders(site, folder.lineage).flatMap((texts) =>
    filesIn(texts).filter((path) => tagOfFile(path) === tag),
  );
  return Object.assign(Object.create(null), ...files.map((file) => readMessages(file, site.options.encoding)));
}

/** Every file of texts. One that no language would read is reported. */
export function languageFiles(site: Site): string[] {
  const files = textFolders(site, site.allFolders()).flatMap(filesIn);
  for (const file of files.filter((path) => !tagOfFile(path) && /\.(?:json[c5]?|ya?ml|po|json\.txt)$/i.test(path)))
    site.reports.add('FILE_NAME', 'no language reads this file', {
      file: shownPath(file),
      hint: 'Name it for its language, as in en.json or pt-BR.json.',
    });
  return files.filter((path) => /\.json$/i.test(path));
}

/** A whole site in a module's place brings its own `lang/`, beside its `www/`. */
function textFolders(site: Site, modules: Folder[]): string[] {
  const own = modules.flatMap((module) => [
    holdsSubsite(module) ? module.child(LANG_FOLDER) : undefined,
    module.child('_lang'),
  ]);
  return [join(site.root, LANG_FOLDER), ...own.flatMap((folder) => folder?.folder ?? [])];
}

function filesIn(folder: string): string[] {
  const paths = entriesIn(folder).flatMap(({ name }) => (name.startsWith('.') ? [] : join(folder, name)));
  return paths.filter((path) => statOf(path)?.isFile()).sort();
}

function tagOfFile(path: string): string | undefined {
  const code = /^(.*)\.json$/i.exec(basename(path))?.[1];
  return isCode(code) ? tagOf(code as string) : undefined;
}
