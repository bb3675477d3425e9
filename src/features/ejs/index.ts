import { extname } from 'node:path';
import type { Extension, Feature, Language, Output, TemplateStore, Watcher } from '../../core/api.js';
import { must, oneOf, switchOr } from '../../lib/expect.js';
import { createEjs, type Reading } from './language.js';
import { anEnding, EJS_CHECKS, type EjsSettings, foldersOf } from './settings.js';
import { reportDashedValues } from './strings.js';

export { reportDifferences } from './differences.js';
export { aDelimiter, aName, anEnding, EJS_CHECKS, type EjsSettings, foldersOf, settingsIn } from './settings.js';
export type { Reading };

export interface EjsOptions extends EjsSettings {
  /** Another ending to read as EJS, such as `html`. */
  extension?: string;
  /** Print EJS's very bytes, without escaping by place. */
  exact?: boolean;
  /** Read source that has no file ending as EJS too, such as that of `renderString`. */
  strings?: boolean;
}

declare module '../../core/site/options.js' {
  interface Options {
    /** Read `.ejs` templates as EJS does. */
    ejs?: boolean | EjsOptions;
  }
}

const checkOption = switchOr({
  extension: anEnding,
  exact: oneOf(true, false),
  strings: oneOf(true, false),
  ...EJS_CHECKS,
});

export const ejs: Feature = {
  options: { ejs: checkOption },
  setup({ store, options, root }) {
    const aSitesCache = must('left out for a site, which picks up edits only in dev', (cache) => cache !== false);
    aSitesCache('ejs.cache', Object(options.ejs).cache);
    return ejsExtension(store, options, root);
  },
};

/** The part that an engine without a site has too. The settings' folders start at `from`. */
export function ejsExtension(
  store: TemplateStore,
  { ejs: option }: { ejs?: boolean | EjsOptions },
  from?: string,
): Extension {
  if (option !== undefined) checkOption('ejs', option);
  if (!option) return {};
  const { extension = 'ejs', strings, ...settings } = option === true ? {} : option;
  const ending = endingOf(extension);
  const root = foldersOf(settings.root, from);
  const { folders, reach } = store.options;
  folders.push(...foldersOf(settings.views, from));
  (folders.length > 0 ? reach : folders).push(...root);
  const { kinds, language } = readAsEjs(store, { ...settings, root, ending }, [layoutInData(ending)]);
  return strings ? { kinds, stringLanguage: language } : { kinds, onCompile: reportDashedValues };
}

/** The extension with which a store reads `.ejs` files, and those with the settings' ending. */
export function readAsEjs(
  store: TemplateStore,
  settings: Reading,
  watchers: Watcher[] = [],
): Extension & { language: Language } {
  const { helpers, ownHelpers } = store.options;
  const plain = createEjs(store, settings, (name) => helpers.has(name) && !ownHelpers.includes(name));
  const language: Language = {
    ...plain,
    prepare(template) {
      plain.prepare?.(template);
      template.watchers.push(...watchers);
    },
  };
  const kinds = [extname(`a${settings.ending}`) || '.ejs', '.ejs'].flatMap((ending) => {
    const kind = { exists: () => true, language, isStaticToo: /^\.html?$/.test(ending) };
    return [ending, ending.toUpperCase()].map((spelling) => [spelling, kind]);
  });
  return { language, kinds: Object.fromEntries(kinds) };
}

export function endingOf(extension: string): string {
  return extension && `.${extension.replace(/^\./, '')}`;
}

/** As with `@koa/ejs`, a page's data may turn the default layout off, or name another. */
function layoutInData(ending: string): Watcher<Output> {
  return {
    onRun({ chain }) {
      if (chain.step > 0 || !chain.defaults) return undefined;
      return () => {
        const layout: unknown = Reflect.get(chain.more && 'layout' in chain.more ? chain.more : chain.data, 'layout');
        if (chain.layout !== undefined) return;
        if (layout === false) chain.layout = false;
        if (!layout || typeof layout !== 'string' || !chain.defaults?.(0)) return;
        // Data may come from a visitor, so it can name only a template.
        chain.layout = `/${layout}${/\.(?:tpl|eta|ejs)$/.test(layout) || layout.endsWith(ending) ? '' : ending}`;
      };
    },
  };
}
