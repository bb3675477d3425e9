import type { Format } from '../../compile/format.js';
import type { Escape } from '../../compile/places.js';
import type { Syntax } from '../../compile/syntax.js';
import { formatOfHtml, Html, isMarkup, type UnsettledText } from '../html.js';
import { checkStyle, escapeRegex, escapeScriptString, escapeStyleString, toJson, toScript } from './code.js';
import { classList, writeAttributeName, writeAttributes, writeElementName } from './tag.js';
import { escapeCdata, escapeHtml, escapeXml, toEntity, toText } from './text.js';
import { encodeQuery, REFUSED_URL, urlEscaper } from './url.js';

/** The run-time half of an escape that `compile/places.ts` chose. */
export interface Escaper {
  write(value: unknown): string | UnsettledText;
  /** Whether this output is printed here as it is. Elsewhere it counts as text. */
  accepts(html: Html): boolean;
  /** Whether a list of outputs, as `rows.map((row) => include(...))` gives, is printed item by item. */
  readonly joins: boolean;
}

type Write = (value: unknown) => string;

interface TextEscaper extends Escaper {
  write: Write;
}

const never = (): boolean => false;
const always = (): boolean => true;

export const RAW: Escaper = { write: toText, accepts: always, joins: true };

export function escaperFor(place: Escape, format: Format, syntax: Syntax): Escaper {
  const { rule, quote } = place;
  if (syntax.likeEta) return etaEscaper(rule, syntax);
  if (rule === 'raw') return RAW;
  const isXml = format === 'xml' || format === 'svg';
  const entities = isXml ? escapeXml : escapeHtml;
  const isOwn = (html: Html): boolean => formatOfHtml(html) === format;
  if (rule === 'text') return textEscaper(format);
  if (rule === 'enclosed') return { write: (value) => enclose(value, place, entities), accepts: never, joins: false };
  if (!quote) {
    const isFile = !isXml && format !== 'html' && (rule === 'script' || rule === 'style' || rule === 'txt');
    return { write: writer(place, format), accepts: isFile ? isOwn : never, joins: false };
  }

  const inAttribute = attributeWriter(place, entities, isXml);
  const inner = writer(place, format);
  const write = rule.startsWith('url') ? urlEscaper(place, inAttribute) : (value: unknown) => inAttribute(inner(value));
  return { write: quote === 'start' ? (value) => quoteIfEmpty(write(value)) : write, accepts: never, joins: false };
}

/** For a value between elements, and for the text in a slot. */
export function textEscaper(format: Format): TextEscaper {
  if (format === 'txt') return { ...RAW, write: toText };
  const entities = format === 'xml' || format === 'svg' ? escapeXml : escapeHtml;
  return {
    write: (value) => entities(toText(value)),
    accepts: (html) => isMarkup(html) || formatOfHtml(html) === format,
    joins: true,
  };
}

function writer(place: Escape, format: Format): Write {
  switch (place.rule) {
    case 'cdata':
      return (value) => escapeCdata(toText(value));
    case 'value':
      return place.isClass ? (value) => classList(value).join(' ') : toText;
    case 'srcdoc':
      return (value) => escapeHtml(toText(value));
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
      return (value) => checkStyle(toText(value));
    case 'style-string':
      return (value) => escapeStyleString(toText(value));
    case 'element-name':
      return (value) => writeElementName(value, place, format === 'xml');
    case 'attribute-name':
      return (value) => writeAttributeName(value, place);
    case 'attributes':
      return (value) => writeAttributes(value, place);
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
function quoteIfEmpty(written: string | UnsettledText): string | UnsettledText {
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
