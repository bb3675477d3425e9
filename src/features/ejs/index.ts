import { extname } from 'node:path';
import { type Check, checkAll, isObject, must, oneOf } from '../../actions/expect.js';
import type { Output } from '../../render/output.js';
import type { Language, Watcher } from '../../render/template.js';
import type { TemplateStore } from '../../render/template-store.js';
import type { Feature } from '../../site/feature.js';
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

declare module '../../site/options.js' {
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
  setup: (site) => void addEjs(site.store, site.options),
};

export function addEjs(
  store: TemplateStore,
  { ejs: option, helpers }: { ejs?: boolean | EjsOptions; helpers?: object },
): void {
  if (option !== undefined) checkOption('ejs', option);
  if (!option) return;
  const { extension = 'ejs', ...settings } = option === true ? {} : option;
  const ending = endingOf(extension);
  readAsEjs(store, { ...settings, ending }, helpers, [layoutInData(ending)]);
}

/** Has a store read `.ejs` files, and those with the settings' ending. `own` are the helpers that the user gave. */
export function readAsEjs(
  store: TemplateStore,
  settings: EjsSettings,
  own: object = {},
  watchers: Watcher[] = [],
): Language {
  const plain = createEjs(store, settings, (name) => store.options.helpers.has(name) && !Object.hasOwn(own, name));
  const language: Language = {
    ...plain,
    prepare(template) {
      plain.prepare?.(template);
      template.watchers.push(...watchers);
    },
  };
  for (const ending of [extname(`a${settings.ending}`) || '.ejs', '.ejs']) {
    const kind = { exists: () => true, language, isStaticToo: /^\.html?$/.test(ending) };
    store.kinds.set(ending, kind).set(ending.toUpperCase(), kind);
  }
  return language;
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
