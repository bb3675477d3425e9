import type { JsonSchema } from '../../lib/schema/json-schema.js';
import { isNumeric, type SchemaVariant, schemaAt, variantsOf } from '../../lib/schema/variants.js';

export interface Rules {
  required?: boolean;
  min?: number;
  max?: number;
  minlength?: number;
  maxlength?: number;
}

/** What a browser can check of a field. It never refuses what the schema would take. */
export function rulesOf(body: JsonSchema | undefined, path: string[]): Rules & { variants: SchemaVariant[] } {
  let shape = body;
  let isRequired = true;
  for (const key of path) {
    const holders = variantsOf(shape).filter(({ type }) => type !== 'null');
    const isItem = holders.some(({ type }) => type === 'array');
    isRequired &&= !isItem && holders.every(({ required }) => required?.includes(key));
    shape = schemaAt(holders, isItem ? Number(key) || 0 : key);
  }
  const variants = shape ? variantsOf(shape) : [];
  const filled = variants.filter((variant) => variant.type !== 'null' && variant.enum?.join() !== '');
  const loosest = (
    pick: (...all: number[]) => number,
    read: (variant: SchemaVariant) => number | undefined,
  ): number | undefined => {
    const bounds = filled.map(read);
    // A library may give the range of integers as the bounds of one.
    const isBound = (bound: number | undefined): bound is number =>
      Math.abs(bound ?? Infinity) < Number.MAX_SAFE_INTEGER;
    return bounds.length > 0 && bounds.every(isBound) ? pick(...bounds) : undefined;
  };
  const step = ({ type }: SchemaVariant): number => (type === 'integer' ? 1 : 0);
  const isText = ({ type, format }: SchemaVariant): boolean => type === 'string' && format !== 'binary';
  return {
    variants,
    required: isRequired && variants.length > 0 && !variants.some(takesBlank),
    min: loosest(Math.min, (one) =>
      one.exclusiveMinimum === undefined ? one.minimum : one.exclusiveMinimum + step(one),
    ),
    max: loosest(Math.max, (one) =>
      one.exclusiveMaximum === undefined ? one.maximum : one.exclusiveMaximum - step(one),
    ),
    minlength: loosest(Math.min, (one) => (isText(one) ? one.minLength : undefined)) || undefined,
    maxlength: loosest(Math.max, (one) => (isText(one) ? one.maxLength : undefined)),
  };
}

function takesBlank(variant: SchemaVariant): boolean {
  const { type, format, minLength, pattern } = variant;
  if (variant.enum) return variant.enum.some((value) => !value && value !== 0);
  if (type !== 'string') return !isNumeric(type);
  return !minLength && !format && (pattern === undefined || new RegExp(pattern).test(''));
}
