// The one place that turns text into what a schema wants. A query, a form and XML cannot say "no value" or "a list
// of one", and only the schema can tell what was meant.

import { isDeepStrictEqual } from 'node:util';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Fields } from '../data.js';
import {
  type AmbiguousField,
  arrange,
  type Changes,
  isBlank,
  isLikeBrowser,
  isNested,
  isReshaping,
  isTicked,
  isZoneless,
  type Sender,
  takesText,
  withLineFeeds,
} from './arrange.js';
import { type JsonSchema, jsonSchemaOf } from './json-schema.js';
import { DATE } from './libraries.js';
import { type Checked, fieldName, type Verdict, validate } from './validate.js';
import { allows, isNumeric, type SchemaVariant, schemaAt, variantsFor, variantsOf } from './variants.js';

type Change = AmbiguousField['change'];

interface Attempt {
  readonly changes: Changes;
  readonly ambiguous: AmbiguousField[];
  readonly verdict: Verdict;
}

/** Each round may uncover one more level, as a list does the blank in it. A recursive schema would never end. */
const MOST_ROUNDS = 8;

/**
 * Checks fields that came as text. The schema sees them as they were sent first, so what it handles itself stays.
 * In `values`, lists are lists and blanks are kept.
 */
export async function validateText(
  schema: StandardSchemaV1 | undefined,
  given: Fields,
  sender: Sender = 'query',
): Promise<Checked> {
  if (isLikeBrowser(sender)) return validateAsMeant(schema, withLineFeeds(given), sender);
  // A program may have signed its text, so its line breaks change only if the schema refuses them.
  const checked = await validateAsMeant(schema, given, sender);
  const other = sender === 'form' && 'errors' in checked ? withLineFeeds(given) : given;
  return other === given ? checked : validateAsMeant(schema, other, sender);
}

async function validateAsMeant(schema: StandardSchemaV1 | undefined, sent: Fields, sender: Sender): Promise<Checked> {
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
    const { input, moved, ...rest } = arrange(sent, shape, changes, sender);
    // A schema's own code may count on getting text, and then it is the earlier verdict that stands.
    const verdict = await validate(schema, input).catch(() => undefined);
    return verdict && { changes, ambiguous: rest.ambiguous, verdict: underSentNames(verdict, moved) };
  }

  let attempt: Attempt = {
    changes: new Map(),
    ambiguous: arrange(sent, shape, new Map(), sender).ambiguous,
    verdict: first,
  };
  for (let round = 0; round < MOST_ROUNDS && attempt.ambiguous.length > 0; round++) {
    const { verdict } = attempt;
    const again = retry.bind(undefined, attempt);
    const better: Attempt | undefined = await ('value' in verdict
      ? afterSuccess(verdict.value, attempt.ambiguous, again)
      : afterRefusal(schema, verdict.errors, shape ? attempt.ambiguous.filter(mayBeRefused) : [], again));
    if (!better) break;
    attempt = better;
  }
  const forms = new Map([...attempt.changes].filter(([, change]) => isReshaping(change)));
  return { ...attempt.verdict, values: forms.size > 0 ? arrange(sent, shape, forms, sender).input : sent };
}

/** The `values` of a form whose schema is not to be run: what can only be a list is made one. */
export function valuesFor(schema: StandardSchemaV1 | undefined, sent: Fields): Fields {
  const shape = jsonSchemaOf(schema);
  const changes = new Map<string, Change>();
  for (let round = 0; ; round++) {
    const { input, ambiguous } = arrange(sent, shape, changes);
    const sure = ambiguous.filter(({ change, variants }) => isReshaping(change) && !variants.some(takesText));
    if (sure.length === 0 || round === MOST_ROUNDS) return input;
    for (const { name, change } of sure) changes.set(name, change);
  }
}

type Retry = (ambiguous: AmbiguousField[], as?: Change) => Promise<Attempt | undefined>;

/** Looks for blanks that became 0, times that were read in the server's zone, and lists and boxes that a fallback replaced. */
async function afterSuccess(output: Fields, ambiguous: AmbiguousField[], retry: Retry): Promise<Attempt | undefined> {
  const misread = new Set<AmbiguousField>();
  const unclear = new Map<SchemaVariant, AmbiguousField[]>();
  for (const field of ambiguous) {
    const { change, path, given, variants } = field;
    const value = path.reduce<unknown>((node, key) => Object(node)[key], output);
    const isFallback = variants.some((one) => 'default' in one && isDeepStrictEqual(one.default, value));
    if (change === 'absent' && isZero(value)) misread.add(field);
    if ((change === 'list' || change === 'rows') && isFallback) misread.add(field);
    // Coercion takes the text "false" for true.
    if (change === 'box' && value === !isTicked(given) && (value || isFallback)) misread.add(field);
    if (change === 'utc' && isReadAsLocal(field, value)) misread.add(field);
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
  const attempt = await retry([...misread]);
  // A schema's own code that adds a zone to the text fails on a text that has one.
  const errors = attempt && 'errors' in attempt.verdict ? attempt.verdict.errors : {};
  const hasOwnZone = (field: AmbiguousField): boolean => !mayBeRefused(field) && Object.hasOwn(errors, field.name);
  return [...misread].some(hasOwnZone) ? retry([...misread].filter((field) => !hasOwnZone(field))) : attempt;
}

function isReadAsLocal({ given, variants }: AmbiguousField, output: unknown): boolean {
  const local = new Date(given as string);
  if (local.getTime() === Date.parse(`${given}Z`)) return false;
  if (output instanceof Date) return output.getTime() === local.getTime();
  // A transform may have turned the date into something else.
  return output === local.getTime() || output === local.toJSON() || variants.some(({ format }) => format === DATE);
}

/** A text that only looks like a time is not refused for the lack of a zone. */
function mayBeRefused({ change, variants }: AmbiguousField): boolean {
  return change !== 'utc' || variants.some(({ format }) => format === DATE || format === 'date-time');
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
  if (typeof output === 'boolean') return output !== isTicked(sent);
  if (isZoneless(sent)) return output !== sent;
  if (Array.isArray(output) && !Array.isArray(sent)) return true;
  return isNested(sent) && Object.entries(sent).some(([key, item]) => mayBeMisread(item, Object(output)[key]));
}

function underSentNames(verdict: Verdict, moved: Map<string, string>): Verdict {
  if ('value' in verdict || moved.size === 0) return verdict;
  const errors = Object.entries(verdict.errors).map(([name, message]) => [moved.get(name) ?? name, message]);
  return { errors: Object.fromEntries(errors) };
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
