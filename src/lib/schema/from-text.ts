// The one place that turns text into what a schema wants. A query, a form and XML cannot say "no value" or "a list
// of one", and only the schema can tell what was meant.

import { isDeepStrictEqual } from 'node:util';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Fields } from '../data.js';
import { type JsonSchema, jsonSchemaOf } from './json-schema.js';
import { type Checked, fieldName, type Verdict, validate } from './validate.js';
import { allows, isNumeric, type SchemaVariant, schemaAt, variantsFor, variantsOf } from './variants.js';

type Path = (string | number)[];
/** `zero` is only tried, to see whether a blank is taken for one. */
type Change = 'list' | 'record' | 'absent' | 'zero' | 'box';
type Changes = ReadonlyMap<string, Change>;

/** A field that the schema may want in another form than it was sent in. */
interface AmbiguousField {
  /** Its place in what was sent, and in what the schema is given. They differ after a blank item of a list. */
  readonly name: string;
  readonly path: Path;
  readonly change: Change;
  readonly variants: SchemaVariant[];
}

interface Attempt {
  readonly changes: Changes;
  readonly ambiguous: AmbiguousField[];
  readonly verdict: Verdict;
}

/** Each round may uncover one more level, as a list does the blank in it. A list of lists without end has no last. */
const MOST_ROUNDS = 8;
const TICKED = /^(?:on|true|yes|1)$/i;
const BOX = /^(?:on|true|yes|1|off|false|no|0)$/i;

/**
 * Checks fields that came as text. The schema sees them as they were sent first, so what it handles itself stays.
 * In `values`, lists are lists and blanks are kept. Only a form has boxes, which send nothing unless they are ticked.
 */
export async function validateText(
  schema: StandardSchemaV1 | undefined,
  sent: Fields,
  hasBoxes = false,
): Promise<Checked> {
  const first = await validate(schema, sent);
  if (!schema || ('value' in first && !mayBeMisread(sent, first.value))) return first;
  const shape = jsonSchemaOf(schema);

  async function retry(
    { changes: earlier }: Attempt,
    ambiguous: AmbiguousField[],
    as?: Change,
  ): Promise<Attempt | undefined> {
    if (ambiguous.length === 0) return undefined;
    const changes = new Map([...earlier, ...ambiguous.map(({ name, change }) => [name, as ?? change] as const)]);
    const { input, moved, ...rest } = arrange(sent, shape, changes, hasBoxes);
    // A schema's own code may count on getting text, and then it is the earlier verdict that stands.
    const verdict = await validate(schema, input).catch(() => undefined);
    return verdict && { changes, ambiguous: rest.ambiguous, verdict: underSentNames(verdict, moved) };
  }

  let attempt: Attempt = {
    changes: new Map(),
    ambiguous: arrange(sent, shape, new Map(), hasBoxes).ambiguous,
    verdict: first,
  };
  for (let round = 0; round < MOST_ROUNDS && attempt.ambiguous.length > 0; round++) {
    const { verdict } = attempt;
    const again = retry.bind(undefined, attempt);
    const better: Attempt | undefined = await ('value' in verdict
      ? afterSuccess(verdict.value, attempt.ambiguous, again)
      : afterRefusal(schema, verdict.errors, shape ? attempt.ambiguous : [], again));
    if (!better) break;
    attempt = better;
  }
  const forms = new Map([...attempt.changes].filter(([, change]) => change !== 'absent' && change !== 'box'));
  return { ...attempt.verdict, values: forms.size > 0 ? arrange(sent, shape, forms).input : sent };
}

type Retry = (ambiguous: AmbiguousField[], as?: Change) => Promise<Attempt | undefined>;

/** Looks for blanks that became 0, and for lists of one that a fallback replaced. */
async function afterSuccess(output: Fields, ambiguous: AmbiguousField[], retry: Retry): Promise<Attempt | undefined> {
  const misread = new Set<AmbiguousField>();
  const unclear = new Map<SchemaVariant, AmbiguousField[]>();
  for (const field of ambiguous) {
    const { change, path, variants } = field;
    const value = path.reduce<unknown>((node, key) => Object(node)[key], output);
    if (change === 'absent' && isZero(value)) misread.add(field);
    if (change === 'list' && variants.some((one) => 'default' in one && isDeepStrictEqual(one.default, value)))
      misread.add(field);
    const number = variants.find(({ type }) => isNumeric(type));
    if (change !== 'absent' || !number || misread.has(field) || value === null || value === '') continue;
    if (!unclear.has(number)) unclear.set(number, []);
    unclear.get(number)?.push(field);
  }
  // A transform may have hidden the 0. Fields of one shape are tried together, so a visitor cannot multiply the work.
  for (const alike of unclear.values()) {
    const { verdict } = (await retry(alike, 'zero')) ?? {};
    if (verdict && 'value' in verdict && isDeepStrictEqual(verdict.value, output))
      for (const field of alike) misread.add(field);
  }
  return retry([...misread]);
}

async function afterRefusal(
  schema: StandardSchemaV1,
  errors: object,
  ambiguous: AmbiguousField[],
  retry: Retry,
): Promise<Attempt | undefined> {
  const refused = ambiguous.filter(({ name }) => Object.hasOwn(errors, name));
  if (refused.length > 0) return retry(refused);

  // A union, or a check of several fields, blames what holds the field. A change must then clear that blame.
  const blameOf = ({ path }: AmbiguousField): string | undefined =>
    path.map((_, end) => fieldName(path.slice(0, end))).findLast((name) => Object.hasOwn(errors, name));
  const blamed = ambiguous.filter((field) => blameOf(field) !== undefined);
  const isReshaped = ({ change, variants }: AmbiguousField): boolean =>
    change !== 'absent' && !variants.some(takesText);
  const tries = [blamed.filter(isReshaped), blamed.filter((one) => isReshaped(one) || isBlankNumber(one)), blamed];
  for (const [index, some] of tries.entries()) {
    const attempt = some.length === tries[index - 1]?.length ? undefined : await retry(some);
    const left = attempt && 'errors' in attempt.verdict ? attempt.verdict.errors : {};
    const isMissed = some.some(({ name, change }) => change === 'absent' && Object.hasOwn(left, name));
    if (attempt && !isMissed && some.some((field) => !Object.hasOwn(left, blameOf(field) as string))) return attempt;
  }
  // The visitor should hear of all the faults at once.
  const zeros = await Promise.all(ambiguous.map((field) => wouldBeZero(schema, field).catch(() => false)));
  return retry(ambiguous.filter((_, index) => zeros[index]));
}

/** A refusal has no output to look for a 0 in. The field's own schema can tell, where a library shows it as `shape`. */
async function wouldBeZero(schema: StandardSchemaV1, field: AmbiguousField): Promise<boolean> {
  const own = field.path.reduce<unknown>((node, key) => Object(Object(node).shape)[key], schema);
  if (!('~standard' in Object(own))) return isBlankNumber(field);
  if (field.change !== 'absent') return false;
  const outputOf = async (text: string): Promise<unknown> =>
    Object(await (own as StandardSchemaV1)['~standard'].validate(text)).value;
  const output = await outputOf('');
  return output != null && isDeepStrictEqual(output, await outputOf('0'));
}

/** What coercion makes of a blank, or of XML's nil. */
function isZero(value: unknown): boolean {
  return value === 0 || value === 0n || (value instanceof Date && value.getTime() === 0);
}

function isBlankNumber({ change, variants }: AmbiguousField): boolean {
  return change === 'absent' && variants.every(({ type }) => isNumeric(type));
}

/** Spares the usual form any work with shapes. */
function mayBeMisread(sent: unknown, output: unknown): boolean {
  if (sent === null || isBlank(sent)) return output !== sent;
  if (typeof sent === 'string') return Array.isArray(output);
  return isNested(sent) && Object.entries(sent).some(([key, item]) => mayBeMisread(item, Object(output)[key]));
}

/** Makes these changes, and finds the ambiguous that are left. `moved` has the sent name of each item that changed place. */
function arrange(sent: Fields, root: JsonSchema | undefined, changes: Changes, hasBoxes = false) {
  const ambiguous: AmbiguousField[] = [];
  const moved = new Map<string, string>();

  function visit(given: unknown, shape: JsonSchema | undefined, from: Path, path: Path): unknown {
    const name = fieldName(from);
    const variants = variantsOf(shape);
    const change = from.length > 0 ? changes.get(name) : undefined;
    if (change === 'absent' && (given === null || isBlank(given))) return undefined;
    if (change === 'zero' && isBlank(given)) return '0';
    if (change === 'box') return TICKED.test(String(given));
    const isBox =
      hasBoxes && isBoolean(shape) && (given === undefined || (typeof given === 'string' && BOX.test(given)));
    const field =
      change || from.length === 0 || (root && !shape) ? undefined : isBox ? 'box' : ambiguityOf(given, shape);
    if (field) ambiguous.push({ name, path, change: field, variants });
    if (from.at(-1) !== path.at(-1)) moved.set(fieldName(path), name);

    const value = change === 'list' ? [given] : change === 'record' ? { ...(given as object) } : given;
    if (!isNested(value)) return value;
    if (!Array.isArray(value)) {
      const meant = variantsFor(shape, value);
      const required = hasBoxes ? meant.flatMap((variant) => variant.required ?? []) : [];
      const unticked = required.filter((key) => !Object.hasOwn(value, key) && isBoolean(schemaAt(meant, key)));
      const fields = [...Object.entries(value), ...unticked.map((key) => [key, undefined] as const)].map(
        ([key, item]) => [key, visit(item, schemaAt(meant, key), [...from, key], [...path, key])],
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

function isBoolean(shape: JsonSchema | undefined): boolean {
  const variants = variantsOf(shape).filter(({ type }) => type !== 'null');
  return variants.length > 0 && variants.every(({ type }) => type === 'boolean');
}

function ambiguityOf(value: unknown, shape: JsonSchema | undefined): Change | undefined {
  // Keys that happen to count from 0 were read as a list.
  if (Array.isArray(value)) return allows(shape, 'object') && !allows(shape, 'array') ? 'record' : undefined;
  if (isNested(value)) return undefined;
  if (value === null) return allows(shape, 'null') ? undefined : 'absent';
  const isAbsent = isBlank(value) && !variantsOf(shape).some(takesText);
  if (allows(shape, 'array') && !(isAbsent && allows(shape, 'number', 'integer'))) return 'list';
  return isAbsent ? 'absent' : undefined;
}

function underSentNames(verdict: Verdict, moved: Map<string, string>): Verdict {
  if ('value' in verdict || moved.size === 0) return verdict;
  const errors = Object.entries(verdict.errors).map(([name, message]) => [moved.get(name) ?? name, message]);
  return { errors: Object.fromEntries(errors) };
}

/** Neither a file nor one of a few words is text, though JSON Schema calls both a string. */
function takesText(variant: SchemaVariant): boolean {
  return variant.type === 'string' && variant.format !== 'binary' && (variant.enum?.includes('') ?? true);
}

/** `Number(' ')` is 0 as well. */
function isBlank(value: unknown): boolean {
  return typeof value === 'string' && value.trim() === '';
}

function isNested(value: unknown): value is object {
  return Array.isArray(value) || Object.getPrototypeOf(value ?? 0) === Object.prototype;
}

/** Text as the number or boolean that a shape promised its sender, in a protocol whose description has types. */
export function typedText(text: string, shape: JsonSchema | undefined): string | number | boolean {
  if (variantsOf(shape).some(({ type, enum: words }) => type === 'string' && (words?.includes(text) ?? true)))
    return text;
  if (allows(shape, 'number', 'integer') && !isBlank(text) && !Number.isNaN(Number(text))) return Number(text);
  return allows(shape, 'boolean') && /^\s*(?:true|false|1|0)\s*$/.test(text) ? /true|1/.test(text) : text;
}

/** A form's address may repeat one of its fields, as `?id=3` does a hidden `id`. That is one value, and no list. */
export function withoutEchoes(fields: Fields, ...schemas: (StandardSchemaV1 | undefined)[]): Fields {
  const variants = schemas.flatMap((schema) => variantsFor(jsonSchemaOf(schema), fields));
  const isEcho = (name: string, value: unknown): value is unknown[] =>
    Array.isArray(value) && value.length > 1 && new Set(value).size === 1 && !allows(schemaAt(variants, name), 'array');
  return Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [name, isEcho(name, value) ? value[0] : value]),
  );
}

/** Of fields that came for two schemas at once, those that a strict one would not refuse as the other's. */
export function shareOf(fields: Fields, schema: StandardSchemaV1 | undefined): Fields {
  const variants = variantsFor(jsonSchemaOf(schema), fields);
  if (variants.length === 0 || variants.some(({ additionalProperties }) => additionalProperties !== false))
    return fields;
  return Object.fromEntries(Object.entries(fields).filter(([name]) => schemaAt(variants, name)));
}
