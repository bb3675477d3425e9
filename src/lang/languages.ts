import { join } from 'node:path';
import { checkKeys } from '../compile/spelling.js';
import { expect, isFunction, listOf } from '../modules/expect.js';
import type { Folder } from '../modules/folder.js';
import { holdsSite, moduleOf } from '../modules/lookup.js';
import { currentScope, type Scope, type Visit, visitOf } from '../modules/visit.js';
import { type Eventual, isThenable, then } from '../render/eventual.js';
import { statOf } from '../render/files.js';
import type { Html } from '../render/html.js';
import type { Output } from '../render/output.js';
import type { Template } from '../render/template.js';
import { BoundHelper } from '../render/template.js';
import { type Site, siteOf } from '../site/site.js';
import { fillIn, flatten, languageOf, type Messages, readMessages } from './messages.js';

export interface LangOptions {
  default: string;
  available?: string[];
  /** May supply or translate a module's table. `found` is what its files hold for this language. */
  messages?(code: string, found: Messages): Eventual<object | null | undefined>;
}

type Vars = Record<string, unknown>;

export const LANG_FOLDER = 'lang';
const CODE = /^[a-z]{2,3}(?:[-_][a-z\d]{2,8}){0,3}$/i;
const isCode = (value: unknown): boolean => typeof value === 'string' && CODE.test(value);
/** A hook may take the language from the visitor, who can invent any number of codes. */
const MOST_LANGUAGES = 200;

/** Kept for a site, or in `dev` for one request, so that an edit shows and `lang.messages` is not asked for each text. */
const tables = new WeakMap<Site | Visit, WeakMap<Folder, Map<string, Eventual<Messages>>>>();

export function checkLang(lang: LangOptions | undefined): void {
  if (lang === undefined) return;
  expect('lang.default', lang?.default ?? null, 'a language code such as "en"', isCode);
  checkKeys('lang option', lang, ['default', 'available', 'messages']);
  expect('lang.messages', lang.messages, 'a function', isFunction);
  expect('lang.available', lang.available, 'a list of language codes', listOf(isCode));
}

/** The language that `Accept-Language` prefers among those available. */
export function chooseLanguage(visit: Visit): string {
  const { default: first, available = [] } = langOptionsOf(siteOf(visit));
  const { request } = visit;
  if (!request || available.length === 0) return first;
  request.vary('Accept-Language');
  return request.acceptsLanguages([first, ...available]) || first;
}

export const LANG_HELPERS = {
  t: new BoundHelper<Output>(
    (output, template) => (key: string, vars?: Vars) => translate(visitOf(output).scope, template, key, vars),
  ),
};

/**
 * A text of the running action's module, in the visitor's language. It is a promise only while an async
 * `lang.messages` loads, so await it if you use one.
 *
 * @example throw invalid({ name: t('name-taken', { name }) })
 */
export function t(key: string, vars?: Vars): string {
  return then(translate(currentScope('t()'), undefined, key, vars), String) as string;
}

function translate(
  scope: Scope,
  template: Template | undefined,
  key: string,
  vars: Vars = {},
): Eventual<string | Html> {
  const site = siteOf(scope.visit);
  const folder = moduleOf(scope, template);
  const { lang } = scope.visit.load;
  const fallback = langOptionsOf(site).default;
  const codes = [...new Set([lang, fallback].filter(isCode).flatMap((code) => [code, languageOf(code)]))];
  const from = (index: number): Eventual<string | Html> => {
    const code = codes[index];
    if (code === undefined) return String(key);
    return then(tableOf(scope.visit, folder, code), (table) =>
      table[key] === undefined ? from(index + 1) : fillIn(table[key], code, vars ?? {}),
    );
  };
  return from(0);
}

function tableOf(visit: Visit, folder: Folder, code: string): Eventual<Messages> {
  const site = siteOf(visit);
  const keeper = site.dev ? visit : site;
  const byFolder = tables.get(keeper) ?? new WeakMap();
  let byCode: Map<string, Eventual<Messages>> | undefined = byFolder.get(folder);
  const known = byCode?.get(code);
  if (known) return known;
  if (!byCode || byCode.size >= MOST_LANGUAGES) byCode = new Map();
  tables.set(keeper, byFolder.set(folder, byCode));
  const cache = byCode;
  const keep = (table: Messages): Messages => {
    cache.set(code, table);
    return table;
  };

  const name = `${code}.json`;
  const own = join(site.root, LANG_FOLDER, name);
  const files = [statOf(own) && own, ...folder.lineage.flatMap(textFoldersOf).map((texts) => texts?.file(name))];
  const found: Messages = Object.assign(
    Object.create(null),
    ...files.map((file) => file && readMessages(file, site.options.encoding)),
  );
  const given = langOptionsOf(site).messages?.(code, { ...found });
  const adopt = (table: unknown): Messages => keep(table == null ? found : flatten(table, undefined, '', found));
  if (!isThenable(given)) return adopt(given);
  const loading = Promise.resolve(given).then(adopt);
  loading.catch(() => cache.delete(code));
  cache.set(code, loading);
  return loading;
}

/** A whole site in a module's place brings its own `lang/`, beside its `www/`. */
function textFoldersOf(module: Folder): (Folder | undefined)[] {
  return [holdsSite(module) ? module.child(LANG_FOLDER) : undefined, module.child('_lang')];
}

export function langOptionsOf(site: Site): LangOptions {
  return (site.options as { lang?: LangOptions }).lang ?? { default: 'en' };
}
