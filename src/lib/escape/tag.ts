import { MatryoshkaError } from '../error.js';
import { checkStyle, toScript } from './code.js';
import type { Escape } from './escape.js';
import { Html } from './html.js';
import { writeHtmx } from './htmx.js';
import { checkRefresh, inTag, type Written } from './neighbours.js';
import { attributeKind, isImage, mayBecomeSpecial, SPECIAL_ELEMENTS } from './places/names.js';
import { type OnRefuse, UNTOLD } from './refusals.js';
import { escapeHtml, toText } from './text.js';
import { isSafeUrl, isSafeUrlList, REFUSED_URL } from './url.js';

const NAME = /^[\w:.-]*$/;
const ATTRIBUTE_NAME = /^[^\s\p{Cc}"'<>/=&`]+$/u;
/** These take the words `true` and `false`, where other attributes are present or absent. */
const SPELLS_BOOLEANS = /^(?:aria-|(?:contenteditable|draggable|spellcheck)$)/;

/** The tag that attributes are printed in. */
interface Tag {
  readonly element: string;
  readonly isRefresh: boolean;
  readonly onRefuse: OnRefuse;
}

/** Adds text before or after the finished tag in which the piece `index` stands. */
export type Beside = (pieces: string[], index: number) => void;

/** What `attrs()` returns: the only value that may print more than names inside a tag. */
export class Attributes extends Html {
  readonly hasRefused: boolean;

  /** `forTag` gives those for a finished tag, if they depend on its other attributes. */
  constructor(
    readonly entries: [string, unknown][],
    readonly forTag?: (tag: string) => [string, unknown][],
    readonly beside?: Beside,
  ) {
    let hasRefused = false;
    const onRefuse = (): void => {
      hasRefused = true;
    };
    super(writeAll(entries, { element: '', isRefresh: false, onRefuse }));
    this.hasRefused = hasRefused;
  }

  on(element: string, onRefuse = UNTOLD, isRefresh = false): string {
    return writeAll(this.entries, { element, isRefresh, onRefuse });
  }

  /** What they print between the attributes of a tag. */
  writeIn({ before, element = '', isRefresh }: Escape, onRefuse: OnRefuse): Written {
    const { forTag, beside } = this;
    if (!forTag) return apart(this.on(element, onRefuse, isRefresh), before);
    const written = inTag(element, (tag) =>
      apart(new Attributes(forTag(tag)).on(element, onRefuse, isRefresh), before),
    );
    if (!beside) return written;
    return {
      ...written,
      fix(pieces, index) {
        written.fix(pieces, index);
        beside(pieces, index);
      },
    };
  }
}

/** Prints an object as attributes, each escaped for its kind. */
export function attrs(object: Record<string, unknown> | null | undefined): Attributes {
  return new Attributes(Object.entries(object ?? {}));
}

function writeAll(entries: [string, unknown][], given: Tag): string {
  const tag = entries.some(saysRefresh) ? { ...given, isRefresh: true } : given;
  let all = '';
  for (const [name, value] of entries) {
    const text = attribute(name, value, tag);
    if (text) all += all ? ` ${text}` : text;
  }
  return all;
}

function saysRefresh([name, value]: [string, unknown]): boolean {
  return name.length === 10 && name.toLowerCase() === 'http-equiv' && /refresh/i.test(toText(value));
}

function attribute(name: string, value: unknown, tag: Tag): string {
  if (!ATTRIBUTE_NAME.test(name))
    throw new MatryoshkaError('RUNTIME', `${JSON.stringify(name)} is not an attribute name`);
  const lower = name.toLowerCase();
  if (value == null) return '';
  if (typeof value === 'boolean' && !SPELLS_BOOLEANS.test(lower)) return value ? name : '';
  const text = attributeText(lower, value, tag);
  return text === '' && lower === 'class' ? '' : `${name}="${escapeHtml(text)}"`;
}

function attributeText(name: string, value: unknown, { element, isRefresh, onRefuse }: Tag): string {
  const kind = attributeKind(name, element);
  if (kind === 'script') return toScript(value);
  if (kind === 'style') return declarations(value, onRefuse);
  if (isRefresh && name === 'content') return checkRefresh(toText(value), onRefuse);
  if (name === 'class') return classList(value).join(' ');
  if (kind === 'value') return isPlain(value) || Array.isArray(value) ? JSON.stringify(value) : toText(value);
  if (kind !== 'url' && kind !== 'url-list' && kind !== 'srcdoc')
    return writeHtmx(value, { rule: kind, closed: true }, onRefuse);
  const text = toText(value);
  if (kind === 'srcdoc') return escapeHtml(text);
  if ((kind === 'url' ? isSafeUrl : isSafeUrlList)(text, isImage(name, element), onRefuse.schemes)) return text;
  onRefuse('url', text);
  return REFUSED_URL;
}

export function classList(value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap(classList);
  if (!isPlain(value)) return value || value === 0 ? [String(value)] : [];
  return Object.keys(value).filter((name) => value[name]);
}

/** A string is the whole attribute here, so it may hold several declarations. */
function declarations(value: unknown, onRefuse: OnRefuse): string {
  if (!isPlain(value))
    return toText(value)
      .split(';')
      .map((part) => checkStyle(part, onRefuse))
      .join(';');
  return Object.entries(value)
    .filter(([name, item]) => item != null && item !== false && NAME.test(name))
    .map(([name, item]) => `${propertyName(name)}: ${checkStyle(toText(item), onRefuse)}`)
    .join('; ');
}

function propertyName(key: string): string {
  return key.startsWith('--') ? key : key.replace(/(?<=[a-z])[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

function isPlain(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/** Between attributes: names without values, such as `selected`, or the result of `attrs()`. */
export function writeAttributes(value: unknown, place: Escape, onRefuse: OnRefuse): Written {
  return value instanceof Attributes
    ? value.writeIn(place, onRefuse)
    : apart(plainNames(value, onRefuse), place.before);
}

/** Keeps attributes apart from a name right `before` them. */
export function apart(text: string, before: string | undefined): string {
  return text && before && !text.startsWith(' ') ? ` ${text}` : text;
}

export function plainNames(value: unknown, onRefuse: OnRefuse): string {
  const text = value === false ? '' : toText(value);
  const names = text.toLowerCase().split(' ');
  if (/^[\w:. -]*$/.test(text) && names.every((name) => attributeKind(name) === 'value')) return text;
  onRefuse('attributes', text);
  return '';
}

export function writeElementName(value: unknown, place: Escape, isXml: boolean, onRefuse: OnRefuse): Written {
  const { before = '', after = '', closed } = place;
  const text = value === false ? '' : toText(value);
  // `<input<%= attrs(...) %>>` and `<input<%= flags %>>` end the name rather than add to it.
  if (before && !after && (value instanceof Attributes || (closed && text.startsWith(' ')))) {
    return writeAttributes(value, { rule: 'attributes', before, element: before }, onRefuse);
  }
  const name = (before + text + after).toLowerCase();
  if (name === before && before && closed) return '';
  // In plain XML `title` and `link` are ordinary names, but a browser still runs a script in the XHTML namespace.
  const [specials, local] = isXml ? [['script'], name.slice(name.indexOf(':') + 1)] : [SPECIAL_ELEMENTS, name];
  const isSpecial = specials.some((special) => (closed ? special === local : special.startsWith(local)));
  return NAME.test(text) && /^[a-z]/.test(name) && !isSpecial ? text : refuseName(text, onRefuse);
}

export function writeAttributeName(
  value: unknown,
  { before = '', after = '', closed, element }: Escape,
  onRefuse: OnRefuse,
): string {
  const text = toText(value);
  const name = (before + text + after).toLowerCase();
  const keepsKind = attributeKind(name, element) === attributeKind(`${before}*${after}`.toLowerCase(), element);
  return NAME.test(text) && name && keepsKind && (closed || !mayBecomeSpecial(name))
    ? text
    : refuseName(text, onRefuse);
}

function refuseName(text: string, onRefuse: OnRefuse): string {
  onRefuse('name', text);
  return 'invalid';
}
