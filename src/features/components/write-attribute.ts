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

/** The texts of an attribute, with the escapes for the values between them. */
interface Plan {
  readonly tag: TagStart;
  readonly texts: string[];
  readonly escapers: Escaper[];
  readonly places: Escape[];
}

/** Here `true` and `false` are words. Any other attribute is present or absent by them. */
const SPELLS_BOOLEANS = /[-:@]|^(?:on.*|value|content|contenteditable|draggable|spellcheck)$/;
/** The name of an element may come from data. */
const MOST_PLANS = 20;

export class AttributeWriter {
  readonly attribute: Attribute;
  /** Gives the prop from the values of the caller's tag. */
  readonly read: (values: unknown[]) => unknown;
  /** The whole attribute, if it holds no value. */
  private readonly fixed: string | undefined;
  private readonly plans: Plan[] = [];

  constructor(attribute: Attribute, read: AttributeWriter['read']) {
    const { name, quote, texts } = attribute;
    this.attribute = attribute;
    this.read = read;
    if (texts.length === 1) this.fixed = quote === undefined ? name : `${name}=${quoted(texts[0] as string, quote)}`;
  }

  /** `values` are all those of the caller's tag. The result is empty for an attribute that is left out. */
  write(values: unknown[], tag: TagStart, caller: Template): string {
    if (this.fixed !== undefined) return this.fixed;
    const { attribute } = this;
    const { first, lowerName } = attribute;
    const whole = isWhole(attribute) ? values[first] : '';
    if (whole == null && attributeKind(lowerName) !== 'script') return '';
    if (typeof whole === 'boolean' && !SPELLS_BOOLEANS.test(lowerName)) return whole ? attribute.name : '';
    const { texts, escapers, places } = this.planFor(tag, caller);
    let text = texts[0] as string;
    let pieces: Piece[] | undefined;
    for (let index = 0; index < escapers.length; index++) {
      const escaper = escapers[index] as Escaper;
      const value = printed(values[first + index]);
      const own = escaper.own?.[places[index]?.own?.indexOf(value as string) as number];
      const written = own ? String(own) : escaper.write(value);
      if (typeof written === 'string') text += written + texts[index + 1];
      else {
        pieces = [...(pieces ?? [`${tag} `]), text, written];
        text = texts[index + 1] as string;
      }
    }
    // Some escapes look at the tag around their value.
    return pieces ? String(fromPieces([...pieces, text])).slice(tag.length + 1) : text;
  }

  private planFor(tag: TagStart, caller: Template): Plan {
    for (const plan of this.plans) if (plan.tag === tag) return plan;
    const plan = createPlan(this.attribute, tag, caller);
    if (this.plans.push(plan) > MOST_PLANS) this.plans.shift();
    return plan;
  }
}

/** What an object such as a builder of elements stands for. */
export function printed(value: unknown): unknown {
  return value instanceof Object && PRINTS in value ? (value[PRINTS] as () => unknown)() : value;
}

/** A value without quotes gets them, since other text may follow it. */
function quoted(text: string, quote: string): string {
  return quote ? quote + text + quote : `"${text.replaceAll('"', '&quot;')}"`;
}

function createPlan({ name, quote, texts: written, values }: Attribute, tag: TagStart, caller: Template): Plan {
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
  return { tag, texts, escapers, places };
}

function asRaw(readings: Readings): { escape: Escape; paths: Readings[] } {
  return { escape: { rule: 'raw' }, paths: [readings[0].script?.mode === 'code' ? scan(readings, 'x') : readings] };
}
