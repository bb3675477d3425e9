import { createRequire } from 'node:module';
import type { HighlighterCore } from 'shiki/core';
import { MatryoshkaError } from '../../lib/error.js';
import { findPeer } from '../../lib/require-later.js';
import { didYouMean } from '../../lib/spelling.js';

/** Gives undefined for a language that it does not know. */
export type Highlight = (code: string, language: string) => string | undefined;

const LIGHT_AND_DARK = { light: 'github-light', dark: 'github-dark' };

/** Only the themes and the languages that are met get loaded. */
export function highlighter(root: string, theme: true | string): Highlight {
  const require = createRequire(findPeer(root, 'shiki', 'markdown.highlight').path);
  const themes = theme === true ? [] : Object.keys(require('shiki/themes').bundledThemes);
  if (theme !== true && !themes.includes(theme))
    throw new MatryoshkaError('OPTION', `shiki has no theme "${theme}"`, { hint: didYouMean(theme, themes) });
  const colours = theme === true ? { themes: LIGHT_AND_DARK, defaultColor: 'light-dark()' } : { theme };
  let core: HighlighterCore | undefined;

  return (code, language) => {
    const { bundledLanguagesInfo } = require('shiki/langs') as typeof import('shiki/langs');
    const lang = bundledLanguagesInfo.find(({ id, aliases }) => id === language || aliases?.includes(language))?.id;
    if (lang === undefined) return undefined;
    core ??= (require('shiki/core') as typeof import('shiki/core')).createHighlighterCoreSync({
      themes: (theme === true ? Object.values(LIGHT_AND_DARK) : [theme]).map(
        (name) => require(`shiki/themes/${name}.mjs`).default,
      ),
      langs: [],
      // The other engine has to be awaited, and a page's body cannot wait.
      engine: require('shiki/engine/javascript').createJavaScriptRegexEngine({ forgiving: true }),
    });
    if (!core.getLoadedLanguages().includes(lang)) core.loadLanguageSync(require(`shiki/langs/${lang}.mjs`).default);
    // By default shiki stops colouring a line after half a second, which a grammar's first use can take on a busy machine.
    return core.codeToHtml(code.replace(/\n$/, ''), { lang, ...colours, tokenizeTimeLimit: 0 });
  };
}
