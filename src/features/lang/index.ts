import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { aFunction, group, listOf, must } from '../../actions/expect.js';
import type { Folder } from '../../actions/folder.js';
import { moduleOf } from '../../actions/lookup.js';
import { type Eventual, isThenable, then } from '../../render/eventual.js';
import { statOf } from '../../render/files.js';
import type { Html } from '../../render/html.js';
import type { Template } from '../../render/template.js';
import type { Feature } from '../../site/feature.js';
import { currentRun, type Run, SiteHelper, type SiteRequest } from '../../site/request.js';
import type { Site } from '../../site/site.js';
import { fillIn, flatten, languageOf, type Messages, readMessages } from './messages.js';

export interface LangOptions {
  default: string;
  available?: string[];
  /** May supply or translate a module's table. `found` is what its files hold, and `base` the default language's. */
  messages?(code: string, found: Messages, base: Messages): Eventual<object | null | undefined>;
}

declare module '../../site/options.js' {
  interface Options {
    lang?: LangOptions;
  }
}

declare module '../../render/load.js' {
  interface Load {
    /** The visitor's language. A hook may set it. */
    lang: string;
  }
}

declare module '../../compile/error.js' {
  interface ErrorCodes {
    LANGUAGE: true;
  }
}

type Vars = Record<string, unknown>;

const LANG_FOLDER = 'lang';
const CODE = /^[a-z]{2,3}(?:[-_][a-z\d]{2,8}){0,3}$/i;
const isCode = (value: unknown): boolean => typeof value === 'string' && CODE.test(value);
/** A hook may take the language from the visitor, who can invent any number of codes. */
const MOST_LANGUAGES = 200;

/** Kept for a site, or in `dev` for one request, so that an edit shows and `lang.messages` is not asked for each text. */
const tables = new WeakMap<Site | SiteRequest, WeakMap<Folder, Map<string, Eventual<Messages>>>>();

export const lang: Feature = {
  options: {
    lang: group({
      default: must('a language code such as "en"', isCode),
      available: listOf('a list of language codes', isCode),
      messages: aFunction,
    }),
  },
  folder: LANG_FOLDER,
  setup: (site) => ({
    helpers: {
      t: new SiteHelper(
        ({ render }, template) =>
          (key: string, vars?: Vars) =>
            translate(render.running, template, key, vars),
      ),
    },
    load: { lang: (request) => (request.load.lang = chooseLanguage(request)) },
    async check(attempt) {
      const inModules = site.trees.flatMap((tree) => [...tree.walk()]).filter(({ name }) => name === '_lang');
      for (const folder of [join(site.root, LANG_FOLDER), ...inModules.map(({ folder }) => folder)].filter(statOf)) {
        for (const name of readdirSync(folder).filter((file) => /^[^.].*\.json$/.test(file)))
          await attempt(() => readMessages(join(folder, name), site.options.encoding));
      }
    },
  }),
};

/** The language that `Accept-Language` prefers among those available. `site.render()` has that of its caller. */
function chooseLanguage({ site, context, outer }: SiteRequest): string {
  const { default: first = 'en', available = [] } = site.options.lang || {};
  if (!context || available.length === 0) return (!context && outer?.load.lang) || first;
  context.vary('Accept-Language');
  return context.acceptsLanguages([first, ...available]) || first;
}

/**
 * A text of the running action's module, in the visitor's language. It is a promise only while an async
 * `lang.messages` loads, so await it if you use one.
 *
 * @example throw invalid({ name: t('name-taken', { name }) })
 */
export function t(key: string, vars?: Vars): string {
  return then(translate(currentRun('t()'), undefined, key, vars), String) as string;
}

function translate(run: Run, template: Template | undefined, key: string, vars: Vars = {}): Eventual<string | Html> {
  const site = run.request.site;
  const folder = moduleOf(run, template);
  const { lang } = run.request.load;
  const fallback = site.options.lang?.default ?? 'en';
  const codes = [...new Set([lang, fallback].filter(isCode).flatMap((code) => [code, languageOf(code)]))];
  const from = (index: number): Eventual<string | Html> => {
    const code = codes[index];
    if (code === undefined) return String(key);
    return then(tableOf(run.request, folder, code), (table) =>
      table[key] === undefined ? from(index + 1) : fillIn(table[key], code, vars ?? {}),
    );
  };
  return from(0);
}

function tableOf(request: SiteRequest, folder: Folder, code: string): Eventual<Messages> {
  const site = request.site;
  const keeper = site.dev ? request : site;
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

  const found = filesOf(site, folder, code);
  const { lang: options } = site.options;
  const given =
    options?.messages &&
    then(baseOf(request, folder, code, options), (base) => options.messages?.(code, { ...found }, base));
  const adopt = (table: unknown): Messages => keep(table == null ? found : flatten(table, undefined, '', found));
  if (!isThenable(given)) return adopt(given);
  const loading = Promise.resolve(given).then(adopt);
  loading.catch(() => cache.delete(code));
  cache.set(code, loading);
  return loading;
}

/** The default language's table. `messages` is asked for that one too only if it has a parameter to take it. */
function baseOf(
  request: SiteRequest,
  folder: Folder,
  code: string,
  { default: first, messages }: LangOptions,
): Eventual<Messages> {
  const codes = [languageOf(first), first];
  const files: Messages = Object.assign({}, ...codes.map((one) => filesOf(request.site, folder, one)));
  if (codes.includes(code) || (messages?.length ?? 0) < 3) return files;
  return then(tableOf(request, folder, first), (table) => ({ ...files, ...table }));
}

function filesOf(site: Site, folder: Folder, code: string): Messages {
  const name = `${code}.json`;
  const own = join(site.root, LANG_FOLDER, name);
  const files = [statOf(own) && own, ...folder.lineage.flatMap(textFoldersOf).map((texts) => texts?.file(name))];
  return Object.assign(Object.create(null), ...files.map((file) => file && readMessages(file, site.options.encoding)));
}

/** A whole site in a module's place brings its own `lang/`, beside its `www/`. */
function textFoldersOf(module: Folder): (Folder | undefined)[] {
  return [module.holdsSite ? module.child(LANG_FOLDER) : undefined, module.child('_lang')];
}
