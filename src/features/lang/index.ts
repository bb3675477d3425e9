import {
  currentRun,
  type Feature,
  type Folder,
  type Run,
  type Site,
  SiteHelper,
  type SiteRequest,
  type Template,
} from '../../core/api.js';
import type { Html } from '../../lib/escape/html.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { aFunction, group, listOf, must, oneOf } from '../../lib/expect.js';
import { placeIn } from '../../lib/files.js';
import { memo } from '../../lib/memo.js';
import { stateOf } from '../../lib/state.js';
import { formatters } from './formats.js';
import { fillIn, type Messages, readMessages } from './messages.js';
import { LANG_FOLDER, languageFiles, tableOf } from './tables.js';
import { chooserOf, fallbacksOf, isCode, tagOf } from './tags.js';
import { languageInPrefix, reportHidden, urlHooks, urlIn } from './urls.js';

export { readDate } from './dates.js';
export { prefixesOf, templateIn } from './urls.js';

export interface LangOptions {
  default: string;
  available?: string[];
  /** Puts each language but the default under its own prefix, such as `/de/`. `'all'` does so for the default too. */
  urls?: boolean | 'all';
  /** May supply or translate a module's table. `found` is what its files hold, and `base` the default language's. */
  messages?(code: string, found: Messages, base: Messages): Eventual<object | null | undefined>;
}

declare module '../../core/site/options.js' {
  interface Options {
    lang?: LangOptions;
  }
}

declare module '../../core/render/load.js' {
  interface Load {
    /** The visitor's language. A hook may set it. */
    lang: string;
  }
}

declare module '../../core/routes/urls.js' {
  interface Url {
    /** This page in another language. It needs the option `lang.urls`. */
    lang(code: string): string;
  }
}

type Vars = Record<string, unknown>;

const choosers = stateOf(({ options: { lang } }: Site) =>
  chooserOf([lang?.default ?? 'en', ...(lang?.available ?? [])]),
);
/** The codes that a text is looked for in, by the default language and then the visitor's. */
const orders = memo((fallback) => memo((lang) => orderOf(lang, fallback)));

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    t: typeof t;
  }
}

export const lang: Feature = {
  options: {
    lang: group({
      default: must('a language code such as "en"', isCode),
      available: listOf('a list of language codes', isCode),
      urls: oneOf(true, false, 'all'),
      messages: aFunction,
    }),
  },
  folder: LANG_FOLDER,
  url(url, runOf) {
    url.lang = (code) => urlIn(runOf().request, code);
  },
  setup: (site) => ({
    ...(site.options.lang?.urls && urlHooks(site, site.options.lang)),
    helpers: {
      t: new SiteHelper(({ render }, template) => {
        const own = translator(render, template);
        return Object.assign(
          own,
          formatters(() => render.load.lang),
        );
      }),
    },
    load: { lang: (request) => (request.load.lang = chooseLanguage(request)) },
    start() {
      if (site.reports.withDiagnostics) languageFiles(site);
      reportHidden(site);
    },
    async check(attempt) {
      for (const file of languageFiles(site)) await attempt(() => readMessages(file, site.options.encoding));
    },
  }),
};

/** The language that `Accept-Language` prefers among those available. `site.render()` has that of its caller. */
function chooseLanguage(request: SiteRequest): string {
  const { site, context, outer } = request;
  const { default: first = 'en', available = [], urls } = site.options.lang || {};
  const named = context && languageInPrefix(request);
  if (named || (context && urls === true)) return named || first;
  if (!context || available.length === 0) return (!context && outer?.load.lang) || first;
  request.vary('Accept-Language');
  return choosers(site)(context);
}

/**
 * A text of the running action's module, in the visitor's language. It is a promise only while an async
 * `lang.messages` loads, so await it if you use one.
 *
 * @example throw invalid({ name: t('name-taken', { name }) })
 */
export const t = Object.assign(
  (key: string, vars?: object): string =>
    then(translate(currentRun('t()'), undefined, key, vars as Vars), String) as string,
  formatters(() => currentRun('t').request.load.lang),
);

/** A template asks for many texts in one language, so its `t` keeps the first table in which they are looked for. */
function translator(request: SiteRequest, template: Template): (key: string, vars?: Vars) => unknown {
  let first: { lang: string; module: Folder; code: string; table: Eventual<Messages> } | undefined;
  return (key, vars) => {
    const { running, load, site } = request;
    const { lang } = load;
    const module = running.moduleOf(template);
    if (first === undefined || first.lang !== lang || first.module !== module || first.table instanceof Promise) {
      const code = codesFor(site, lang)[0] as string;
      first = { lang, module, code, table: tableOf(request, module, code) };
    }
    const message = first.table instanceof Promise ? undefined : first.table[key];
    return message === undefined ? translate(running, template, key, vars) : fillIn(message, first.code, vars);
  };
}

function codesFor(site: Site, lang: unknown): string[] {
  return orders(site.options.lang?.default ?? 'en')(typeof lang === 'string' ? lang : '');
}

function translate(
  run: Run,
  template: Template | undefined,
  key: string,
  vars?: Vars,
  lang = run.request.load.lang,
  from = 0,
): Eventual<string | Html> {
  const { request } = run;
  const { site } = request;
  const code = codesFor(site, lang)[from];
  if (code === undefined) return missing(site, template ?? run.action?.server, String(key));
  return then(tableOf(request, run.moduleOf(template), code), (table) => {
    const message = table[key];
    return message === undefined ? translate(run, template, key, vars, lang, from + 1) : fillIn(message, code, vars);
  });
}

function orderOf(lang: string, fallback: string): string[] {
  const codes = [lang, fallback].filter(isCode).flatMap(fallbacksOf);
  return codes.filter((code, index) => codes.findIndex((other) => tagOf(other) === tagOf(code)) === index);
}

/**
 * For `check`: reports a key that a template writes out and no file has, whether or not a page runs that line.
 * What `lang.messages` supplies is known only when it is asked.
 */
export function checkKey(site: Site, template: Template, key: string): void {
  if (!site.options.lang?.messages && !allKeys(site).has(key)) missing(site, template, key);
}

const allKeys = stateOf(
  (site: Site) =>
    new Set(languageFiles(site).flatMap((file) => Object.keys(readMessages(file, site.options.encoding)))),
);

/** `from` is a template or a file of code. A key with a space in it is taken to be its own text, as in gettext. */
function missing(site: Site, from: Template | string | undefined, key: string): string {
  if (!site.reports.withDiagnostics || /\s/.test(key)) return key;
  const place =
    typeof from === 'object'
      ? { file: from.file, text: from.text, offset: from.find(key) ?? Math.max(0, from.text.search(/\bt\(/)) }
      : from && placeIn(from, key);
  const hint = `Add it to ${site.options.lang?.default ?? 'en'}.json in the module's _lang/ or the site's lang/, or mend the key.`;
  site.reports.add('MISSING_TEXT', `there is no text "${key}", so its key is printed`, { ...place, hint, key });
  return key;
}
