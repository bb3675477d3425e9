// One rule: harmless data gives what EJS gives, and other data stays data.

import type { Template, TemplateStore } from '../../core/api.js';
import { type Escape, safeUnderAll } from '../../lib/escape/escape.js';
import { type Escaper, escaperFor, RAW, textEscaper } from '../../lib/escape/escapers.js';
import { Html } from '../../lib/escape/html.js';
import type { Written } from '../../lib/escape/neighbours.js';
import { decodeEntities } from '../../lib/escape/places/names.js';
import { toEntity, toText } from '../../lib/escape/text.js';
import type { Sighting } from '../../lib/syntax/dialect.js';
import type { Tag, Token } from '../../lib/syntax/parse.js';
import type { Program } from '../../lib/syntax/program.js';
import { adviceFor } from './advice.js';
import { escapeAsEjs, withEjsQuotes } from './entities.js';
import { decodes, endsString, isHarmless, leavesQuotes, type Spot, takesAll } from './harmless.js';
import { rawEscape, reportOpenStart } from './partial-places.js';

/** The `detail` of a tag for which some values print otherwise than in EJS. */
export interface Places {
  readonly spots: Spot[];
  /** The escape that is safe in all of them, if there is one. */
  readonly safe: Escape | undefined;
  /** Whether only text without markup follows in the template. */
  readonly isLast: boolean;
}

const MOST_PASSED = 50;

export function escapeFor({ tokens }: Program, index: number, sightings: Sighting[]): Escape {
  const tag = tokens[index] as Tag;
  const preceding = textBefore(tokens, index);
  const startsDeclaration = /(?:\bstyle\s*=\s*["']|[;{])\s*$/i.test(textBefore(tokens, index, true));
  const spots = sightings.map((sighting) => ({
    ...sighting,
    preceding,
    startsDeclaration,
    // An entity that a value forms in text is harmless.
    escape: sighting.escape && { ...sighting.escape, nearEntity: undefined, isClass: undefined },
  }));
  if (tag.kind !== 'escaped') return rawEscape(tag, spots);
  if (spots.every(takesAll)) return { rule: 'dialect', detail: spots.every(isText) ? undefined : 'quoted' };
  const safe = safeInAll(spots);
  const isLast =
    index + 3 > tokens.length &&
    tokens.slice(index + 1).every((next) => next.kind === 'text' && !next.text.includes('<'));
  return { rule: 'dialect', at: tag.start, detail: { spots, safe, isLast } satisfies Places };
}

/** The end of the template's text before a tag. With `passesValues`, other values and spaces may stand between. */
function textBefore(tokens: Token[], index: number, passesValues = false): string {
  for (let before = index - 1; before >= Math.max(0, index - MOST_PASSED); before--) {
    const token = tokens[before] as Token;
    if (token.kind === 'text' && (!passesValues || token.text.trim())) return token.text.slice(-200);
    if (token.kind !== 'code' && !passesValues) break;
  }
  return '';
}

/** Where the tag may be in plain text too, only an escape that leaves text readable will do. */
function safeInAll(spots: Spot[]): Escape | undefined {
  const places = spots.flatMap((spot) => spot.escape ?? []);
  const safe = places.length === spots.length ? safeUnderAll(places) : undefined;
  const isReadable = safe?.rule === 'enclosed' || (safe?.quote?.length === 1 && /^(?:value|url)/.test(safe.rule));
  return isReadable || !spots.some(isText) ? safe : undefined;
}

export function placesOf({ at, rule, detail }: Escape): Places | undefined {
  return rule === 'dialect' && at !== undefined ? (detail as Places) : undefined;
}

export function ejsEscaper(place: Escape, template: Template, store: TemplateStore): Escaper {
  const { format, syntax } = template;
  if (place.rule === 'raw') {
    const raw = escaperFor(
      place,
      format,
      syntax,
      template.refusalsAt(() => place.at),
    );
    let isReported = !place.detail;
    const write = (value: unknown): Written => {
      if (!isReported) reportOpenStart(place, template, store);
      isReported = true;
      if (value instanceof Html) return raw.write(value);
      // biome-ignore lint/style/useTemplate: EJS adds the value to a string, which asks for `valueOf` before `toString`.
      return value == null ? '' : '' + value;
    };
    return { ...raw, write };
  }
  const places = placesOf(place);
  if (places) return carefulEscaper(places, place.at as number, template, store.options.schemes);
  const write = (value: unknown): string => escapeAsEjs(toText(value));
  return place.detail
    ? { write, accepts: () => false, joins: false }
    : { ...(format === 'txt' ? RAW : textEscaper(format)), write };
}

function isText({ escape: place }: Spot): boolean {
  return place?.rule === 'text' || place?.rule === 'txt';
}

function carefulEscaper(
  { spots, safe, isLast }: Places,
  at: number,
  template: Template,
  schemes: ReadonlySet<string>,
): Escaper {
  const { format, syntax } = template;
  const { where, fix } = adviceFor(safe);
  const warn = (value: unknown): void =>
    template.report('UNLIKE_EJS', `this value prints otherwise than in EJS, to stay data ${where}`, at, {
      hint: fix,
      value,
    });
  const onRefuse = Object.assign((_: string, value: unknown) => warn(value), { schemes });
  const strict = safe && escaperFor(safe, format, syntax, onRefuse);
  const ownWriters = spots.map(({ escape: place }) =>
    strict
      ? undefined
      : place &&
        escaperFor(
          place,
          format,
          syntax,
          Object.assign(() => {}, { schemes }),
        ).write,
  );
  const fits = (text: string, index: number): boolean => {
    if (isHarmless(text, spots[index] as Spot)) return true;
    const own = ownWriters[index]?.(text);
    return typeof own === 'string' && withEjsQuotes(own) === escapeAsEjs(text);
  };
  // A script that was written for EJS's entities may put the string into HTML, so they have to stay.
  const keepsEntities = safe?.rule === 'script-string' && !spots.every(({ state }) => decodes(state));

  /** What follows was escaped as text, so this value must not open an element. */
  function writeAfterSign(value: unknown): string {
    const text = toText(value);
    if (spots.every((spot) => isHarmless(text, spot))) return escapeAsEjs(text);
    // A partial may begin a tag that its includer ends.
    if (isLast && strict?.write(text) === text) {
      const reason = 'this value opens a tag that the template does not close';
      template.report('PARTIAL_PLACE', reason, at, { hint: 'Close it in this file.', value });
      return text;
    }
    warn(value);
    return spots.every(({ isLessThan }) => isLessThan) ? ` ${escapeAsEjs(text)}` : '_';
  }
  if (spots.some(({ isLessThan }) => isLessThan)) return { write: writeAfterSign, accepts: () => false, joins: false };

  function write(value: unknown): Written {
    if (strict && value instanceof Html) return strict.write(value);
    const text = toText(value);
    let misfit = 0;
    while (misfit < spots.length && fits(text, misfit)) misfit++;
    if (misfit === spots.length) return escapeAsEjs(text);
    if (!safe || !strict) {
      warn(value);
      // An attribute without quotes would take the next one as its value.
      if (text === '') return spots.some(({ state }) => state.mode === 'before-value') ? '""' : 'invalid';
      return spots.every((spot, index) => fits(text, index) || takesEntities(spot))
        ? text.replace(/^\w|[^\w\x80-\uffff]/g, toEntity)
        : 'invalid';
    }
    const written = strict.write(keepsEntities ? escapeAsEjs(text) : safe.rule === 'script' ? value : text);
    const printed = typeof written === 'string' ? written : written.text;
    const isSame =
      safe.rule === 'script-string'
        ? !spots.some(({ state }) => endsString(text, state))
        : readsAs(printed, text, safe);
    const isEncodedTwice = safe.inScriptUrl && /%[\da-f]{2}/i.test(text);
    if (!isSame || isEncodedTwice || leavesQuotes(text, safe)) warn(value);
    const likeEjs = isSame && safe.quote === 'whole' && /^"[^\s"]+"$/.test(printed) ? printed.slice(1, -1) : printed;
    return typeof written === 'string' ? withEjsQuotes(likeEjs) : { ...written, text: withEjsQuotes(likeEjs) };
  }

  return { write, accepts: strict?.accepts ?? (() => false), joins: false };
}

/** Whether a browser reads what was printed as it would read EJS's bytes. */
function readsAs(printed: string, text: string, { quote }: Escape): boolean {
  if (!quote) return withEjsQuotes(printed) === escapeAsEjs(text);
  return decodeEntities(quote === 'whole' ? printed.slice(1, -1) : printed) === text;
}

/** Whether letters and entities do no harm here: nothing decodes them, or what does takes them as plain text. */
function takesEntities({ escape: place, state }: Spot): boolean {
  return place?.rule === 'value' || !(decodes(state) || state.mode === 'before-value');
}
