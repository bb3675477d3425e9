// Escapes that can be settled only by the finished text around a value.

import type { UnsettledText } from './html.js';
import { decodeEntities } from './places/names.js';
import type { OnRefuse } from './refusals.js';
import { toEntity } from './text.js';
import { isSafeUrl, REFUSED_URL } from './url.js';

export type Written = string | UnsettledText;

/** The entities that HTML reads without a semicolon. */
const UNENDED =
  '[AEIOUYaeiouy]acute|[AEIOUaeiou](?:circ|grave|uml)|[ANOano]tilde|[Aa]ring|[Cc]cedil|[Oo]slash|AElig|aelig|AMP|amp|' +
  'COPY|copy|ETH|eth|GT|gt|LT|lt|QUOT|quot|REG|reg|THORN|thorn|acute|brvbar|cedil|cent|curren|deg|divide|frac(?:12|14|34)|' +
  'iexcl|iquest|[lr]aquo|macr|micro|middot|nbsp|not|ord[fm]|para|plusmn|pound|sect|shy|sup[123]|szlig|times|uml|yen|yuml';
const ENTITY = String.raw`^&(?:#[xX]?[\da-fA-F]|[a-zA-Z][a-zA-Z\d]+;|(?:${UNENDED})`;
const ENTITY_IN_TEXT = new RegExp(`${ENTITY})`);
const ENTITY_IN_ATTRIBUTE = new RegExp(`${ENTITY}(?![=a-zA-Z\\d]))`);
const LONGEST_ENTITY = 34;
/** What comes before the URL, by HTML's "shared declarative refresh steps". */
const DELAY = /^\s*[\d.]+(?=[\s;,])\s*[;,]?\s*(?:url\s*=\s*)?['"]?/i;
const END_OF_TAG = /^(?:[^"'>]|"[^"]*"|'[^']*')*>/;
const REFRESH = /http-equiv\s*=\s*["']?\s*refresh/i;

/** Keeps a value from making an entity of the template's `&`. */
export function apartFromAmpersand(written: Written, inAttribute: boolean): Written {
  const text = typeof written === 'string' ? written : written.text;
  if (!/^[a-z\d#;]/i.test(text)) return written;
  return {
    text,
    fix(pieces, index) {
      if (typeof written !== 'string') written.fix(pieces, index);
      const start = /&#?[a-z\d]*$/i.exec(textBefore(pieces, index, isLong).slice(-LONGEST_ENTITY))?.[0] ?? '';
      const whole = start + textAfter(pieces, index - 1, isLong);
      const entity = (inAttribute ? ENTITY_IN_ATTRIBUTE : ENTITY_IN_TEXT).exec(whole)?.[0] ?? '';
      if (start && entity.length > start.length) pieces[index] = (pieces[index] as string).replace(/^[^&]/, toEntity);
    },
  };
}

/** For a value in the `content` of a `<meta>` that may be a refresh. It is refused if it is part of an unsafe scheme. */
export function inRefresh(text: string, write: (text: string) => string, onRefuse: OnRefuse): UnsettledText {
  return {
    text: write(text),
    fix(pieces, index) {
      const head = textBefore(pieces, index, (read) => /<meta/i.test(read))
        .split(/<meta/i)
        .at(-1) as string;
      const tail = textAfter(pieces, index, (read) => read.includes('>')).split('>', 1)[0] as string;
      if (!REFRESH.test(decodeEntities(`${head} ${tail}`))) return;
      const before = decodeEntities(head.replace(/^.*[\s"'/]content\s*=\s*["']?/is, ''));
      const content = before + text + decodeEntities(tail);
      const start = unsafeUrlIn(content, onRefuse);
      if (start === undefined || before.length + text.length <= start || before.length > content.indexOf(':', start))
        return;
      onRefuse('url', text);
      pieces[index] = write(content.slice(before.length, start) + REFUSED_URL);
    },
  };
}

/** The whole `content` of a refresh, with an unsafe URL replaced. */
export function checkRefresh(content: string, onRefuse: OnRefuse): string {
  const start = unsafeUrlIn(content, onRefuse);
  if (start === undefined) return content;
  onRefuse('url', content);
  return content.slice(0, start) + REFUSED_URL;
}

/** For the page in a `srcdoc`, whose neighbours are escaped once more than the escape expects. */
export function inPage(written: Written, write: (text: string) => string): Written {
  if (typeof written === 'string') return write(written);
  return {
    text: write(written.text),
    fix(pieces, index) {
      const head = decodeEntities(textBefore(pieces, index, (read) => /srcdoc\s*=/i.test(read)));
      const tail = decodeEntities(textAfter(pieces, index, (read) => /<\/iframe/i.test(read)));
      const seen = [head, written.text, tail];
      written.fix(seen, 1);
      // Only this piece can be written anew, and a refused scheme there spoils the whole URL.
      pieces[index] = write(seen[0] === head ? (seen[1] as string) : REFUSED_URL);
    },
  };
}

/** The turns of the fixes that need all values of their tag settled. A tag is changed before it is read. */
export const TURNS = { changesTag: 1, readsTag: 2 };

/** For attributes that depend on the rest of their tag. `write` gets the tag without them. */
export function inTag(element: string, write: (tag: string) => string): UnsettledText {
  const opening = `<${/^[a-z]+$/.test(element) ? element : ''}`;
  return {
    text: '',
    turn: TURNS.readsTag,
    fix(pieces, index) {
      const before = textBefore(pieces, index, (read) => read.toLowerCase().includes(opening));
      const head = before.slice(before.replace(/[A-Z]+/g, (word) => word.toLowerCase()).lastIndexOf(opening));
      // A `>` in a value is escaped, so only one in the template's own quotes comes before the tag's end.
      const tail = textAfter(pieces, index, (read) => END_OF_TAG.test(read));
      pieces[index] = write(`${head} ${END_OF_TAG.exec(tail)?.[0] ?? '>'}`);
    },
  };
}

function unsafeUrlIn(content: string, { schemes }: OnRefuse): number | undefined {
  const start = DELAY.exec(content)?.[0].length;
  return start === undefined || isSafeUrl(content.slice(start), false, schemes) ? undefined : start;
}

function isLong(text: string): boolean {
  return text.length > LONGEST_ENTITY;
}

function textBefore(pieces: string[], index: number, isEnough: (text: string) => boolean): string {
  let text = '';
  for (let at = index - 1; at >= 0 && !isEnough(text); at--) text = pieces[at] + text;
  return text;
}

function textAfter(pieces: string[], index: number, isEnough: (text: string) => boolean): string {
  let text = '';
  for (let at = index + 1; at < pieces.length && !isEnough(text); at++) text += pieces[at];
  return text;
}
