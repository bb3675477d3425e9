// The one spelling of a language tag, and the choice among a site's languages.

import type { Context } from 'koa';
import { LRUCache } from 'lru-cache';
import { memo } from '../../lib/memo.js';
import { requireLater } from '../../lib/require-later.js';

const CODE = /^[a-z]{2,3}(?:[-_][a-z\d]{2,8}){0,3}$/i;
/** Browsers send a handful. A match takes longer than a whole page, so its cost is bounded. */
const MOST_WISHES = 8;
const LONGEST_HEADER = 256;

const matcher = () => requireLater('@formatjs/intl-localematcher') as typeof import('@formatjs/intl-localematcher');

export const isCode = (value: unknown): boolean => typeof value === 'string' && CODE.test(value);

/** `pt-BR` for `pt_BR` and `pt-br`. */
export const tagOf = memo((code) => {
  const tag = code.replaceAll('_', '-').toLowerCase();
  try {
    return Intl.getCanonicalLocales(tag)[0] ?? tag;
  } catch {
    // It has the shape of a code, but is none that `Intl` knows the parts of.
    return tag;
  }
});

/** `zh_Hant_TW`, `zh_Hant` and `zh`, as it is spelt. A region stands for its script too: `zh-TW` tries `zh-Hant`. */
export function fallbacksOf(code: string): string[] {
  const shorter = [...code.matchAll(/[-_]/g)].map(({ index }) => code.slice(0, index)).reverse();
  const language = shorter.at(-1);
  const script = shorter.length === 1 ? scriptOf(code) : undefined;
  return [code, ...(script && script !== scriptOf(language as string) ? [`${language}-${script}`] : []), ...shorter];
}

function scriptOf(code: string): string | undefined {
  try {
    return new Intl.Locale(tagOf(code)).maximize().script;
  } catch {
    return undefined;
  }
}

/** Returns a function that picks among `codes` by `Accept-Language`, and gives the site's own spelling. */
export function chooserOf(codes: string[]): (ctx: Context) => string {
  const chosen = new LRUCache<string, string>({ max: 1000 });
  const [first] = codes as [string];

  function choose(ctx: Context): string {
    const wishes = ctx.acceptsLanguages().slice(0, MOST_WISHES).filter(isCode).map(tagOf).filter(scriptOf);
    const known = codes.map(tagOf);
    const refused = [...ctx.get('Accept-Language').matchAll(/([\w-]+)\s*;\s*q=0(?:\.0*)?\s*(?:,|$)/gi)].map(
      ([, code]) => tagOf(code as string),
    );
    const offered = known.filter((tag) => scriptOf(tag) && !refused.includes(tag));
    const best = offered.find((tag) => tag === wishes[0]) ?? matcher().match(wishes, offered, 'und');
    return codes[known.indexOf(best)] ?? (ctx.acceptsLanguages(codes) || first);
  }

  return (ctx) => {
    const header = ctx.get('Accept-Language');
    const code = header === '' ? first : (chosen.get(header) ?? choose(ctx));
    if (header.length <= LONGEST_HEADER) chosen.set(header, code);
    return code;
  };
}
