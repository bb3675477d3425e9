// Writes a caller's attribute for the element on which `rest()` puts it, with the escapes that the compiler would choose there.
import type { Template } from '../../core/api.js';
import { errorAt } from '../../lib/error.js';
import { type Escape, reconcile } from '../../lib/escape/escape.js';
import { type Escaper, escaperFor, RAW } from '../../lib/escape/escapers.js';
import { fromPieces, type Piece, PRINTS } from '../../lib/escape/html.js';
import { scan } from '../../lib/escape/places/html-scanner.js';
import { attributeKind } from '../../lib/escape/places/names.js';
import { choose } from '../../lib/escape/places/places.js';
import { type Readings, startState } from '../../lib/escape/places/state.js';
import { type Attribute, isWhole } from './parts.js';

/** As much of the receiving tag as decides an escape, such as `<img` or `<meta http-equiv="refresh"`. */
export type TagStart = string;

interface Writer {
  readonly texts: string[];
  readonly escapers: Escaper[];
  readonly places: Escape[];
}

/** Here `true` and `false` are words. Any other attribute is present or absent by them. */
const SPELLS_BOOLEANS = /[-:@]|^(?:on.*|value|content|contenteditable|draggable|spellcheck)$/i;
/** The name of an element may come from data. */
const MOST_WRITERS = 50;
const writers = new WeakMap<Attribute, Map<TagStart, Writer>>();

/** `values` are all those of the caller's tag. The result is empty for an attribute that is left out. */
export function writeAttribute(attribute: Attribute, values: unknown[], tag: TagStart, caller: Template): string {
  const { name, quote, texts, first } = attribute;
  if (texts.length === 1) return quote === undefined ? name : `${name}=${quoted(texts[0] as string, quote)}`;
  if (isWhole(attribute)) {
    const value = values[first];
    if (value == null && attributeKind(name.toLowerCase()) !== 'script') return '';
    if (typeof value === 'boolean' && !SPELLS_BOOLEANS.test(name)) return value ? name : '';
  }
  const writer = writerFor(attribute, tag, caller);
  const pieces: Piece[] = [writer.texts[0] as string];
  let text = pieces[0] as string;
  let isSettled = true;
  writer.escapers.forEach((escaper, index) => {
    const value = printed(values[first + index]);
    const own = escaper.own?.[writer.places[index]?.own?.indexOf(value as string) as number];
    const written = own ? String(own) : escaper.write(value);
    pieces.push(written, writer.texts[index + 1] as string);
    if (typeof written === 'string') text += written + writer.texts[index + 1];
    else isSettled = false;
  });
  // Some escapes look at the tag around their value.
  return isSettled ? text : String(fromPieces([`${tag} `, ...pieces])).slice(tag.length + 1);
}

/** What an object such as a builder of elements stands for. */
export function printed(value: unknown): unknown {
  return value instanceof Object && PRINTS in value ? (value[PRINTS] as () => unknown)() : value;
}

/** A value without quotes gets them, since other text may follow it. */
function quoted(text: string, quote: string): string {
  return quote ? quote + text + quote : `"${text.replaceAll('"', '&quot;')}"`;
}

function writerFor(attribute: Attribute, tag: TagStart, caller: Template): Writer {
  let known = writers.get(attribute);
  if (!known || known.size > MOST_WRITERS) {
    known = new Map();
    writers.set(attribute, known);
  }
  let writer = known.get(tag);
  if (!writer) {
    writer = createWriter(attribute, tag, caller);
    known.set(tag, writer);
  }
  return writer;
}

function createWriter({ name, quote, texts: written, values }: Attribute, tag: TagStart, caller: Template): Writer {
  const texts = written.map((text) => (quote ? text : text.replaceAll('"', '&quot;')));
  texts[0] = `${name}=${quote || '"'}${texts[0]}`;
  texts[values.length] += quote || '"';
  let paths: Readings[] = [scan([startState('html')], `${tag} ${texts[0]}`)];
  const places = values.map((value, index): Escape => {
    const after = texts[index + 1] as string;
    const following = index === values.length - 1 ? `${after}>` : after;
    const refuse = (where: string): never => {
      const hint = 'Move the tag, or name this attribute in rest() so that it is not printed.';
      throw errorAt(caller, value.offset, 'CONTEXT', `a value cannot be printed safely ${where}`, hint);
    };
    const choices = paths.map((readings) => {
      const choice = value.isRaw ? asRaw(readings) : choose(readings, { ...value, following });
      return 'refusal' in choice ? refuse(choice.refusal) : choice;
    });
    const next = choices.flatMap((choice) => choice.paths).map((readings) => scan(readings, after));
    paths = [...new Map(next.map((readings) => [JSON.stringify(readings), readings])).values()];
    return choices
      .map((choice) => choice.escape)
      .reduce((a, b) => reconcile(a, b) ?? refuse('where the values before it leave it in different places'));
  });
  // Under Eta's options too, each value is escaped for its place.
  const syntax = { ...caller.syntax, likeEta: false };
  const escapers = places.map((place, index) =>
    place.rule === 'raw'
      ? RAW
      : escaperFor(
          place,
          'html',
          syntax,
          caller.refusalsAt(() => values[index]?.offset),
        ),
  );
  return { texts, escapers, places };
}

function asRaw(readings: Readings): { escape: Escape; paths: Readings[] } {
  return { escape: { rule: 'raw' }, paths: [readings[0].script?.mode === 'code' ? scan(readings, 'x') : readings] };
}
