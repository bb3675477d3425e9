import type { Format } from '../format.js';
import type { Syntax } from '../syntax/syntax.js';
import { checkStyle, escapeRegex, escapeScriptString, escapeStyleString, toJson, toScript } from './code.js';
import type { Escape } from './escape.js';
import { formatOfHtml, Html, isMarkup, Prose, type UnsettledText } from './html.js';
import { inFilter, writeHtmx } from './htmx.js';
import { apartFromAmpersand, inPage, inRefresh, type Written } from './neighbours.js';
import { type OnRefuse, UNTOLD } from './refusals.js';
import { Attributes, classList, writeAttributeName, writeAttributes, writeElementName } from './tag.js';
import { escapeAroundCdata, escapeCdata, escapeHtml, escapeXml, toEntity, toText } from './text.js';
import { encodeQuery, REFUSED_URL, urlEscaper } from './url.js';

/** The run-time half of an escape that `places/places.ts` chose. */
export interface Escaper {
  write(value: unknown): string | UnsettledText;
  /** Whether this output is printed here as it is. Elsewhere it counts as text. */
  accepts(html: Html): boolean;
  /** Whether a list of outputs, as `rows.map((row) => include(...))` gives, is printed item by item. */
  readonly joins: boolean;
  /** What the compiled code prints in place of the tag's own string literals. */
  readonly own?: Html[];
}

/** A literal of the template, ready for the one place where it is written. */
class OwnText extends Html {}

type Write = (value: unknown) => string;

interface TextEscaper extends Escaper {
  write: Write;
}

const never = (): boolean => false;
const always = (): boolean => true;

export const RAW: Escaper = { write: toText, accepts: always, joins: true };

export function escaperFor(place: Escape, format: Format, syntax: Syntax, onRefuse = UNTOLD): Escaper {
  let escaper = plainEscaper(place, format, syntax, onRefuse);
  if (place.nearEntity) {
    const { write } = escaper;
    escaper = { ...escaper, write: (value) => apartFromAmpersand(write(value), place.quote !== undefined) };
  }
  if (!place.own) return escaper;
  const { accepts } = escaper;
  const own = place.own.map((text) => new OwnText(writeOwn(text, place, format)));
  return { ...escaper, own, accepts: (html) => html instanceof OwnText || accepts(html) };
}

/** As in the template's text, `&amp;` and a bare `&` mean the same. */
function writeOwn(literal: string, place: Escape, format: Format): string {
  if (!place.quote) return literal;
  const text = place.inner ? writeOwn(literal, place.inner, 'html') : literal.replaceAll('&amp;', '&');
  const isXml = format === 'xml' || format === 'svg';
  return attributeWriter(place, isXml ? escapeXml : escapeHtml, isXml)(text);
}

function plainEscaper(place: Escape, format: Format, syntax: Syntax, onRefuse: OnRefuse): Escaper {
  const { rule, quote } = place;
  if (syntax.likeEta) return etaEscaper(rule, syntax);
  if (rule === 'raw') return place.at === undefined ? RAW : rawWithAttributes(onRefuse);
  const isXml = format === 'xml' || format === 'svg';
  const entities = isXml ? escapeXml : escapeHtml;
  const isOwn = (html: Html): boolean => formatOfHtml(html) === format;
  if (rule === 'text') return textEscaper(format);
  if (rule === 'enclosed') return { write: (value) => enclose(value, place, entities), accepts: never, joins: false };
  if (!quote) {
    const isFile = !isXml && format !== 'html' && (rule === 'script' || rule === 'style' || rule === 'txt');
    const write = tagWriter(place, format, onRefuse) ?? writer(place, onRefuse);
    return { write, accepts: isFile ? isOwn : never, joins: false };
  }

  const inAttribute = attributeWriter(place, entities, isXml);
  let write: Escaper['write'];
  if (place.inner) {
    const page = escaperFor(place.inner, 'html', syntax, onRefuse);
    write = (value) => inPage(page.write(value), inAttribute);
  } else if (rule === 'refresh') write = (value) => inRefresh(toText(value), inAttribute, onRefuse);
  else if (rule.startsWith('url')) write = urlEscaper(place, inAttribute, onRefuse);
  else {
    const inner = writer(place, onRefuse);
    write = place.inFilter
      ? (value) => inAttribute(inFilter(inner(value), rule !== 'hx-json'))
      : (value) => inAttribute(inner(value));
  }
  return { write: quote === 'start' ? (value) => quoteIfEmpty(write(value)) : write, accepts: never, joins: false };
}

/** `attrs()` is first written with no site at hand, so a result that refused a value is written again for a raw tag. */
function rawWithAttributes(onRefuse: OnRefuse): Escaper {
  return {
    write: (value) => (value instanceof Attributes ? value.on('', onRefuse) : toText(value)),
    accepts: (html) => !(html instanceof Attributes && html.hasRefused),
    joins: true,
  };
}

/** For a value between elements, and for the text in a slot. */
export function textEscaper(format: Format): TextEscaper {
  if (format === 'txt') return { ...RAW, write: toText };
  const entities = format === 'xml' || format === 'svg' ? escapeXml : escapeHtml;
  return {
    write: (value) => entities(toText(value)),
    accepts: (html) =>
      (isMarkup(html) || formatOfHtml(html) === format) && !(format === 'xml' && html instanceof Prose),
    joins: true,
  };
}

function tagWriter(place: Escape, format: Format, onRefuse: OnRefuse): Escaper['write'] | undefined {
  if (place.rule === 'element-name') return (value) => writeElementName(value, place, format === 'xml', onRefuse);
  return place.rule === 'attributes' ? (value) => writeAttributes(value, place, onRefuse) : undefined;
}

function writer(place: Escape, onRefuse: OnRefuse): Write {
  if (place.rule.startsWith('hx-')) return (value) => writeHtmx(value, place, onRefuse);
  switch (place.rule) {
    case 'cdata':
      return (value) => (place.after ? escapeAroundCdata : escapeCdata)(toText(value));
    case 'value':
      return place.isClass ? (value) => classList(value).join(' ') : toText;
    case 'query':
      return encodeQuery;
    case 'script':
      return (value) => {
        const code = place.json ? toJson(value) : toScript(value);
        return place.before && code.startsWith('-') ? ` ${code}` : code;
      };
    case 'script-string':
      return (value) => escapeScriptString(toText(value));
    case 'script-regex':
      return (value) => escapeRegex(toText(value)) || '(?:)';
    case 'script-class':
      return (value) => escapeRegex(toText(value));
    case 'style':
      return (value) => checkStyle(toText(value), onRefuse);
    case 'style-string':
      return (value) => escapeStyleString(toText(value));
    case 'attribute-name':
      return (value) => writeAttributeName(value, place, onRefuse);
    case 'literal':
      return (value) => (value ? String(value) : '');
    default:
      return toText;
  }
}

/** For a comment, `<title>` and `<textarea>`. `Html` keeps its entities there, but none of its tags. */
function enclose(
  value: unknown,
  { before, after }: Escape,
  entities: (text: string) => string,
): string | UnsettledText {
  const isHtml = value instanceof Html && isMarkup(value);
  const text = isHtml ? String(value).replace(/[<>]/g, escapeHtml) : entities(toText(value));
  if (after) return text.replace(/[-!]$/, toEntity);
  if (before === '^') return /^[\r\n]/.test(text) ? { text, fix: keepFirstNewline } : text;
  return before === '<' ? text.replace(/^[/!]/, toEntity) : text;
}

/** A parser drops a newline that comes right after `<textarea>`. */
function keepFirstNewline(pieces: string[], index: number): void {
  let previous = index - 1;
  while (pieces[previous] === '') previous--;
  if (pieces[previous]?.endsWith('>')) pieces[index] = `\n${pieces[index]}`;
}

function attributeWriter(place: Escape, entities: (text: string) => string, isXml: boolean): (text: string) => string {
  const { quote, afterAmpersand, inScriptUrl } = place;
  if (quote?.length === 1 && !afterAmpersand && !inScriptUrl && !isXml) return entities;
  const unsafe = quote === 'start' || quote === 'part' ? /[\t\n\f\r =`]/g : isXml ? /[\t\n]/g : undefined;
  return (value) => {
    let text = entities(inScriptUrl ? value.replaceAll('%', '%25') : value);
    if (unsafe) text = text.replace(unsafe, toEntity);
    // After the template's own `&`, a value such as `quot;` would complete an entity.
    if (afterAmpersand) text = text.replace(/^[\w#;]/, toEntity);
    return quote === 'whole' ? `"${text}"` : text;
  };
}

/** An unquoted attribute with nothing in it would take the next attribute as its value. */
function quoteIfEmpty(written: Written): Written {
  if (typeof written === 'string' ? written : written.text) return written;
  return {
    text: '',
    fix(pieces, index) {
      if (typeof written !== 'string') written.fix(pieces, index);
      let next = index;
      while (pieces[next] === '') next++;
      if (!pieces[index - 1]?.endsWith(REFUSED_URL) && /^[\t\n\f\r >"']/.test(pieces[next] ?? '>'))
        pieces[index] = '""';
    },
  };
}

function etaEscaper(rule: Escape['rule'], { config }: Syntax): Escaper {
  const filter = config.autoFilter ? config.filterFunction : (value: unknown) => value;
  const escapeValue = rule === 'eta' && config.autoEscape ? config.escapeFunction : (value: unknown) => value;
  // biome-ignore lint/style/useTemplate: Eta adds the value to a string, which asks for `valueOf` before `toString`.
  return { write: (value) => '' + escapeValue(filter(value)), accepts: always, joins: false };
}
