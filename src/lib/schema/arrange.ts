// The ways in which text may be rearranged for a schema. `from-text.ts` decides which of them to use.

import type { Fields } from '../data.js';
import type { JsonSchema } from './json-schema.js';
import { fieldName } from './validate.js';
import { allows, matches, type SchemaVariant, schemaAt, variantsFor, variantsOf } from './variants.js';

type Path = (string | number)[];

/**
 * Only a form has boxes. A browser, unlike a program, has no way to leave out a text field of its form. A `pageless`
 * client asks for HTML as a browser does, but names no page that it came from.
 */
export type Sender = 'query' | 'form' | 'pageless' | 'browser';

export function isLikeBrowser(sender: Sender): boolean {
  return sender === 'browser' || sender === 'pageless';
}

type Change =
  | 'list' // One value becomes a list of one.
  | 'rows' // Numbered fields with gaps become a list.
  | 'record' // A list becomes an object with the keys 0, 1 and so on.
  | 'empty' // A missing list or group of boxes becomes an empty one.
  | 'absent' // A blank that is no text is left out.
  | 'unfilled' // A blank text is left out.
  | 'zero' // A blank becomes '0'. This is only tried, to see whether the schema takes a blank for 0.
  | 'box' // What a checkbox sent becomes a boolean.
  | 'utc'; // A time without a zone gets the zone UTC.
export type Changes = ReadonlyMap<string, Change>;

/** A field that the schema may want in another form than it was sent in. */
export interface AmbiguousField {
  /** Its place in what was sent, and in what the schema is given. They differ after a blank item of a list. */
  readonly name: string;
  readonly path: Path;
  readonly given: unknown;
  readonly change: Change;
  readonly variants: SchemaVariant[];
}

const UNTICKED = /^(?:|off|false|no|0)$/i;
const TICKED = /^(?:on|true|yes|1)$/i;
const ZONELESS_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?$/;

/** Makes these changes, and finds the fields that are still ambiguous. `moved` has the sent name of each item that changed place. */
export function arrange(sent: Fields, root: JsonSchema | undefined, changes: Changes, sender: Sender = 'query') {
  const ambiguous: AmbiguousField[] = [];
  const moved = new Map<string, string>();

  function visit(given: unknown, shape: JsonSchema | undefined, from: Path, path: Path, isRequired = true): unknown {
    const name = fieldName(from);
    const variants = variantsOf(shape);
    const change = from.length > 0 ? changes.get(name) : undefined;
    const isNull = isLikeBrowser(sender) && isRequired && allows(shape, 'null');
    if ((change === 'absent' || change === 'unfilled') && (given === null || isBlank(given)))
      return isNull ? null : undefined;
    if (change === 'zero' && isBlank(given)) return '0';
    if (change === 'box') return isTicked(given);
    if (change === 'utc' && isZoneless(given)) return inUtc(given, variants);
    if (!change && from.length > 0 && (shape || !root)) {
      const mayBeUnfilled = isLikeBrowser(sender) && given === '' && (isNull || !isRequired);
      const field = ambiguityOf(given, shape, sender) ?? (mayBeUnfilled ? 'unfilled' : undefined);
      if (field) ambiguous.push({ name, path, given, change: field, variants });
    }
    if (from.at(-1) !== path.at(-1)) moved.set(fieldName(path), name);

    const value = reshaped(given, change, shape);
    if (!isNested(value)) return value;
    if (!Array.isArray(value)) {
      const meant = variantsFor(shape, value);
      const required = meant.flatMap((variant) => variant.required ?? []);
      const isUnsent = (key: string): boolean => !Object.hasOwn(value, key) && maySendNothing(schemaAt(meant, key));
      const unsent = sender === 'query' ? [] : required.filter(isUnsent);
      const fields = [...Object.entries(value), ...unsent.map((key) => [key, undefined] as const)].map(
        ([key, item]) => [
          key,
          visit(item, schemaAt(meant, key), [...from, key], [...path, key], required.includes(key)),
        ],
      );
      return Object.fromEntries(fields.filter(([, item]) => item !== undefined));
    }
    const items: unknown[] = [];
    const isTuple = variants.some(({ prefixItems }) => prefixItems);
    for (const [index, item] of value.entries()) {
      const kept = visit(item, schemaAt(variants, index), [...from, index], [...path, items.length]);
      if (kept !== undefined || isTuple) items.push(kept);
    }
    return items.length === 0 && value.length > 0 ? undefined : items;
  }

  return { input: visit(sent, root, [], []) as Fields, ambiguous, moved };
}

/** Whether a change is one of structure, which `it.values` shows too. */
export function isReshaping(change: Change): boolean {
  return change === 'list' || change === 'rows' || change === 'record' || change === 'empty';
}

function reshaped(given: unknown, change: Change | undefined, shape: JsonSchema | undefined): unknown {
  if (change === 'list') return [given];
  if (change === 'rows') return Object.values(given as object);
  if (change === 'record') return { ...(given as object) };
  return change === 'empty' ? (allows(shape, 'array') ? [] : {}) : given;
}

function ambiguityOf(value: unknown, shape: JsonSchema | undefined, sender: Sender): Change | undefined {
  if (sender !== 'query' && isOnly('boolean', shape) && (value === undefined || isFromBox(value, sender))) return 'box';
  if (value === undefined) return 'empty';
  // Keys that happen to count from 0 were read as a list.
  if (Array.isArray(value)) return allows(shape, 'object') && !allows(shape, 'array') ? 'record' : undefined;
  if (isNested(value)) return isRows(value, shape) ? 'rows' : undefined;
  if (value === null) return allows(shape, 'null') ? undefined : 'absent';
  const isAbsent = isBlank(value) && !variantsOf(shape).some(takesText);
  if (allows(shape, 'array') && !(isAbsent && allows(shape, 'number', 'integer'))) return 'list';
  return isAbsent ? 'absent' : isZoneless(value) ? 'utc' : undefined;
}

/** In a tuple each place has its own meaning, so a gap cannot be closed. */
function isRows(value: object, shape: JsonSchema | undefined): boolean {
  const isList = variantsOf(shape).some(({ type, prefixItems }) => type === 'array' && !prefixItems);
  return isList && !allows(shape, 'object') && Object.keys(value).every((key) => /^\d+$/.test(key));
}

/** A box that is not ticked sends nothing, and neither does a list without items, or a group of such fields. */
function maySendNothing(shape: JsonSchema | undefined, depth = 0): boolean {
  if (isOnly('boolean', shape) || isOnly('array', shape)) return true;
  const isGroup = ({ properties, required = [] }: SchemaVariant): boolean =>
    properties !== undefined &&
    required.length > 0 &&
    required.every((key) => maySendNothing(properties[key], depth + 1));
  // The bound on the depth ends a recursive schema.
  return depth < 4 && isOnly('object', shape) && variantsOf(shape).every(isGroup);
}

function isOnly(wanted: string, shape: JsonSchema | undefined): boolean {
  const variants = variantsOf(shape).filter(({ type }) => type !== 'null');
  return variants.length > 0 && variants.every(({ type }) => type === wanted);
}

/** Only a page has boxes with values of their own. From any other sender, a text that is no yes or no is a mistake. */
function isFromBox(sent: unknown, sender: Sender): boolean {
  const texts = [sent].flat().filter((item): item is string => typeof item === 'string' && !isBlank(item));
  return texts.length > 0 && (sender === 'browser' || texts.every(isYesOrNo));
}

export function isYesOrNo(text: string): boolean {
  return TICKED.test(text) || UNTICKED.test(text);
}

/** A ticked box sends its `value`, whatever that is. It may follow a hidden field of the same name that says "no". */
export function isTicked(sent: unknown): boolean {
  return [sent].flat().some((one) => one != null && !UNTICKED.test(String(one)));
}

/** Whether this is what `<input type="datetime-local">` sends. */
export function isZoneless(value: unknown): value is string {
  return typeof value === 'string' && ZONELESS_TIME.test(value);
}

/** The time as `toISOString()` writes it, or with as few digits as the schema's pattern asks for. */
function inUtc(time: string, variants: SchemaVariant[]): string {
  const whole = time + '0000-00-00T00:00:00.000'.slice(time.length);
  const spellings = [whole, whole.replace(/\.000$/, ''), time].map((text) => `${text}Z`);
  const fits = (text: string): boolean =>
    variants.some(({ pattern }) => pattern !== undefined && matches(pattern, text));
  return spellings.find(fits) ?? `${whole}Z`;
}

/** Neither a file nor one of a few words is text, though JSON Schema calls both a string. */
export function takesText(variant: SchemaVariant): boolean {
  return variant.type === 'string' && variant.format !== 'binary' && (variant.enum?.includes('') ?? true);
}

/** `Number(' ')` is 0 as well. */
export function isBlank(value: unknown): boolean {
  return typeof value === 'string' && value.trim() === '';
}

export function isNested(value: unknown): value is object {
  return Array.isArray(value) || Object.getPrototypeOf(value ?? 0) === Object.prototype;
}

/** A browser counts a line break as one character, and then sends it as CRLF. */
export function withLineFeeds<Value>(value: Value): Value {
  if (typeof value === 'string') return value.replaceAll('\r\n', '\n') as Value;
  if (!isNested(value)) return value;
  const entries = Object.entries(value).map(([key, item]) => [key, withLineFeeds(item), item]);
  if (entries.every(([, item, before]) => item === before)) return value;
  return (Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries)) as Value;
}
