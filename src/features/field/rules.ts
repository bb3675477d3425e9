import type { JsonSchema } from '../../lib/schema/json-schema.js';
import { isNumeric, matches, type SchemaVariant, schemaAt, variantsOf } from '../../lib/schema/variants.js';

export interface Rules {
  required?: boolean;
  min?: number;
  max?: number;
  minlength?: number;
  maxlength?: number;
}

interface Field extends Rules {
  variants: SchemaVariant[];
  /** Whether the schema requires the field, and everything that holds it. */
  isAlwaysThere: boolean;
}

/** What a browser can check of a field. It never refuses what the schema would take. */
export function rulesOf(body: JsonSchema | undefined, path: string[]): Field {
  let shape = body;
  let isRequired = true;
  for (const [index, key] of path.entries()) {
    const all = variantsOf(shape);
    const holders = all.filter(({ type }) => type !== 'null');
    const isItem = holders.some(({ type }) => type === 'array');
    // A row that is shown is sent, so its fields are required though the list may be empty.
    if (isItem) isRequired = index < path.length - 1;
    else isRequired &&= holders.every((one) => one.required?.includes(key) && !('default' in one));
    shape = schemaAt(holders, isItem ? Number(key) || 0 : key);
  }
  const variants = shape ? variantsOf(shape) : [];
  const isText = ({ type, format }: SchemaVariant): boolean => type === 'string' && format !== 'binary';
  return {
    variants,
    isAlwaysThere: isRequired,
    required: isRequired && variants.length > 0 && !variants.some(takesBlank),
    min: minimumOf(variants),
    max: loosest(variants, Math.max, (one) => edgeOf(one, -1, one.maximum, one.exclusiveMaximum)),
    minlength: loosest(variants, Math.min, (one) => (isText(one) ? one.minLength : undefined)) || undefined,
    maxlength: loosest(variants, Math.max, (one) => (isText(one) ? one.maxLength : undefined)),
  };
}

/** `step` is the one that the template wrote on the input. */
export function minimumOf(variants: SchemaVariant[], step = 0): number | undefined {
  return loosest(variants, Math.min, (one) => edgeOf(one, 1, one.minimum, one.exclusiveMinimum, step));
}

/** The `step` of a number input. Without one, a browser takes only whole steps from `min`. */
export function stepOf(variants: SchemaVariant[]): number | 'any' | undefined {
  const numbers = variants.filter(({ type }) => isNumeric(type));
  const steps = new Set(numbers.map(gridOf));
  const [step = 'any'] = steps.size === 1 ? steps : [];
  if (step === 'any') return numbers.some(({ type }) => type === 'number') ? step : undefined;
  return step === 1 ? undefined : step;
}

/** The widest of the variants' bounds, if each variant that holds a value has one. */
export function loosest(
  variants: SchemaVariant[],
  pick: (...all: number[]) => number,
  read: (variant: SchemaVariant) => number | undefined,
): number | undefined {
  const bounds = variants.filter((variant) => variant.type !== 'null' && variant.enum?.join() !== '').map(read);
  // A library may give the range of integers as the bounds of one.
  const isBound = (bound: number | undefined): bound is number => Math.abs(bound ?? Infinity) < Number.MAX_SAFE_INTEGER;
  return bounds.length > 0 && bounds.every(isBound) ? pick(...bounds) : undefined;
}

function gridOf({ type, multipleOf }: SchemaVariant): number | undefined {
  return multipleOf ?? (type === 'integer' ? 1 : undefined);
}

/** The first number inside a bound, going up (1) or down (-1). A browser counts its steps from `min`, so that must be a step. */
function edgeOf(
  variant: SchemaVariant,
  way: 1 | -1,
  inclusive?: number,
  exclusive?: number,
  step = 0,
): number | undefined {
  const isOpen = exclusive !== undefined && !(inclusive !== undefined && inclusive * way > exclusive * way);
  const bound = isOpen ? exclusive : inclusive;
  const grid = gridOf(variant);
  if (bound === undefined || (grid === undefined && !isOpen)) return bound;
  const rounded = (value: number): number => (Number.isInteger(value) ? value : Number(value.toPrecision(15)));
  if (grid === undefined) return step > 0 ? rounded(bound + step * way) : neighbourOf(bound, way);
  const steps = rounded((bound * way) / grid);
  return rounded((isOpen ? Math.floor(steps) + 1 : Math.ceil(steps)) * grid * way) + 0;
}

/** The nearest number above (1) or below (-1), since `min` and `max` cannot leave out their own value. */
function neighbourOf(value: number, way: 1 | -1): number {
  if (value === 0) return Number.MIN_VALUE * way;
  const view = new DataView(new ArrayBuffer(8));
  view.setFloat64(0, value);
  view.setBigInt64(0, view.getBigInt64(0) + BigInt(Math.sign(value) * way));
  return view.getFloat64(0);
}

function takesBlank(variant: SchemaVariant): boolean {
  const { type, format, minLength, pattern } = variant;
  // A field that is required and yet has a default falls back on it, whatever is sent.
  if ('default' in variant) return true;
  if (variant.enum) return variant.enum.some((value) => !value && value !== 0);
  if (type !== 'string') return !isNumeric(type) && !format;
  return !minLength && (pattern === undefined ? !format || format === 'password' : matches(pattern, ''));
}
