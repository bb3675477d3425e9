import type { Escape } from './escape.js';
import type { UnsettledText } from './html.js';
import { decodeEntities } from './places/names.js';
import type { OnRefuse } from './refusals.js';
import { toText } from './text.js';

export const REFUSED_URL = 'about:invalid';
const SCHEMES = /^(?:https?|mailto|tel|sms|ftp)$/i;
/** A browser skips spaces and control characters before a scheme, and tabs and line ends inside it. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what disguises a scheme.
const SCHEME = /^[\0- ]*([a-z][a-z\d+.\-\0-\x1f]*):/i;

export function isSafeUrl(url: string, image: boolean | undefined, schemes?: ReadonlySet<string>): boolean {
  if (url.charCodeAt(0) === 47) return true;
  const match = SCHEME.exec(url);
  const scheme = match?.[1];
  if (!scheme || SCHEMES.test(scheme) || schemes?.has(scheme.toLowerCase())) return true;
  return image === true && /^data:image\//i.test(url.trimStart());
}

export function isSafeUrlList(list: string, image: boolean | undefined, schemes?: ReadonlySet<string>): boolean {
  return (
    list.split(/[\s,;]/).every((url) => isSafeUrl(url, image, schemes)) &&
    list.split(/[,;]/).every((url) => isSafeUrl(url, image, schemes))
  );
}

export function encodeQuery(value: unknown): string {
  if (value instanceof URLSearchParams) return value.toString();
  return encodeSegment(toText(value));
}

export function encodeSegment(text: string): string {
  // The round trip through bytes mends a lone surrogate, on which `encodeURIComponent` would throw.
  return /^[\w.-]*$/.test(text) ? text : encodeURIComponent(Buffer.from(text).toString());
}

/** For the first value in a URL. If it leaves the scheme open, the whole attribute is judged once it is known. */
export function urlEscaper(
  place: Escape,
  write: (text: string) => string,
  onRefuse: OnRefuse,
): (value: unknown) => string | UnsettledText {
  const { before, closed, image, quote = '"' } = place;
  const isSafe = place.rule === 'url-list' ? isSafeUrlList : isSafeUrl;
  const [opening, closing] = quote.length === 1 ? [quote, new RegExp(quote)] : ['=', /[\t\n\f\r >]/];

  function fix(pieces: string[], index: number): void {
    let first = index - 1;
    let last = index;
    while (first > 0 && !pieces[first]?.includes(opening)) first--;
    while (last < pieces.length - 1 && !closing.test(pieces[last] as string)) last++;
    const [head = '', tail = ''] = [pieces[first], pieces[last]];
    const start = head.lastIndexOf(opening) + 1;
    const end = closing.exec(tail)?.index ?? tail.length;
    const url = head.slice(start) + pieces.slice(first + 1, last).join('') + tail.slice(0, end);
    if (isSafe(decodeEntities(url), image, onRefuse.schemes)) return;
    onRefuse('url', url);
    pieces.fill('', first + 1, last);
    pieces[first] = head.slice(0, start) + REFUSED_URL;
    pieces[last] = tail.slice(end);
  }

  return (value) => {
    const text = toText(value);
    if (!before && !isSafe(text, image, onRefuse.schemes)) {
      onRefuse('url', text);
      return write(REFUSED_URL);
    }
    const isSettled = (closed || /[/?#:]/.test(text)) && !(before && text.includes(':'));
    return isSettled ? write(text) : { text: write(text), fix };
  };
}
