import { extname } from 'node:path';
import type { Extension, Feature, Language, Output, TemplateStore, Watcher } from '../../core/api.js';
import { type Check, checkAll, isObject, must, oneOf } from '../../lib/expect.js';
import { createEjs, type EjsSettings } from './language.js';

export { reportDifferences } from './differences.js';
export type { EjsSettings };

export interface EjsOptions {
  /** Another ending to read as EJS, such as `html`. */
  extension?: string;
  /** The character in place of `%`. */
  delimiter?: string;
  /** Print EJS's very bytes, without escaping by place. */
  exact?: boolean;
}

declare module '../../core/site/options.js' {
  interface Options {
    /** Read `.ejs` templates as EJS does. */
    ejs?: boolean | EjsOptions;
  }
}

export const anEnding = must(
  'an ending such as "html"',
  (value) => /^\.?\w[\w.-]*$/.test(value as string) && typeof value === 'string',
);
export const aDelimiter = must('a sign such as "?"', (value) => typeof value === 'string' && /^\S+$/.test(value));

const checkOption: Check = (name, value) => {
  must('true, false or an object', (given) => typeof given === 'boolean' || isObject(given))(name, value);
  const checks = { extension: anEnding, delimiter: aDelimiter, exact: oneOf(true, false) };
  checkAll('ejs option', Object(value), checks, 'ejs.');
};

export const ejs: Feature = {
  options: { ejs: checkOption },
  setup: (site) => ejsExtension(site.store, site.options),
};

/** The part that an engine without a site has too. */
export function ejsExtension(store: TemplateStore, { ejs: option }: { ejs?: boolean | EjsOptions }): Extension {
  if (option !== undefined) checkOption('ejs', option);
  if (!option) return {};
  const { extension = 'ejs', ...settings } = option === true ? {} : option;
  const ending = endingOf(extension);
  return readAsEjs(store, { ...settings, ending }, [layoutInData(ending)]);
}

/** The extension with which a store reads `.ejs` files, and those with the settings' ending. */
export function readAsEjs(
  store: TemplateStore,
  settings: EjsSettings,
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
