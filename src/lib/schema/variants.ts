// What a shape allows, as a flat list, so that no reader of shapes has to know JSON Schema's ways to combine them.

import type { JsonSchema } from './json-schema.js';

const BOUNDS = [
  'pattern',
  'minLength',
  'maxLength',
  'minimum',
  'maximum',
  'exclusiveMinimum',
  'exclusiveMaximum',
  'multipleOf',
  'maxItems',
] as const;

/** One kind of value that a shape allows. Without a type it is any value. */
export interface SchemaVariant
  extends Pick<
    JsonSchema,
    'enum' | 'format' | 'default' | 'properties' | 'patternProperties' | (typeof BOUNDS)[number]
  > {
  type?: string;
  required?: string[];
  /** The shape of the fields that have no other; false if there may be none. */
  additionalProperties?: JsonSchema | false;
  prefixItems?: JsonSchema[];
  items?: JsonSchema | false;
}

const ANY: SchemaVariant = {};
const known = new WeakMap<JsonSchema, SchemaVariant[]>();
const joined = new WeakMap<SchemaVariant, WeakMap<SchemaVariant, SchemaVariant[]>>();

/** The same shape gives the same objects each time, which is how a reader can tell that a recursive one has come round. */
export function variantsOf(shape: JsonSchema | boolean | undefined): SchemaVariant[] {
  if (typeof shape !== 'object') return shape === false ? [] : [ANY];
  let variants = known.get(shape);
  if (variants) return variants;
  // A union that lists itself gains nothing by it.
  known.set(shape, []);
  const { allOf = [], anyOf, oneOf, dependentSchemas = {} } = shape;
  const unions = [
    ...allOf.map((part) => [part]),
    anyOf,
    oneOf,
    (shape.then ?? shape.else) && [shape.then, shape.else],
    ...Object.values(dependentSchemas).map((part) => [part, undefined]),
  ];
  variants = ownVariants(shape);
  for (const union of unions) {
    const others = union?.flatMap(variantsOf);
    if (others) variants = [...new Set(variants.flatMap((one) => others.flatMap((other) => both(one, other))))];
  }
  known.set(shape, variants);
  return variants;
}

export function allows(shape: JsonSchema | undefined, ...types: string[]): boolean {
  return variantsOf(shape).some(({ type }) => types.includes(type as string));
}

/** The shape of a field or an item under any of these variants, if one of them describes it. */
export function schemaAt(variants: SchemaVariant[], key: string | number): JsonSchema | undefined {
  return either(variants.map((variant) => (typeof key === 'number' ? itemOf(variant, key) : fieldOf(variant, key))));
}

/** The variants that may be meant by these fields, of which a literal such as `kind` tells most. */
export function variantsFor(shape: JsonSchema | undefined, fields: object): SchemaVariant[] {
  const objects = variantsOf(shape).filter(({ type = 'object' }) => type === 'object');
  if (objects.length < 2) return objects;
  const fits = ([name, field]: [string, JsonSchema]): boolean => {
    const value: unknown = Object.hasOwn(fields, name) ? Reflect.get(fields, name) : '';
    const isOther = (variant: SchemaVariant): boolean =>
      variant.enum?.every((one) => String(one) !== String(value)) ?? false;
    return value === '' || typeof value === 'object' || !variantsOf(field).every(isOther);
  };
  const isWhole = ({ required = [], properties = {} }: SchemaVariant): boolean =>
    required.every((name) => Object.hasOwn(fields, name) || allows(properties[name], 'array'));
  const named = objects.filter(({ properties = {} }) => Object.entries(properties).every(fits));
  return [named.filter(isWhole), named].find((some) => some.length > 0) ?? objects;
}

/** All the variants but null as one, for a description that has no unions. Choices of several types give any value. */
export function asOneVariant(shape: JsonSchema | undefined): SchemaVariant {
  const variants = variantsOf(shape).filter(({ type }) => type !== 'null');
  const [first = ANY] = variants;
  if (variants.length < 2) return first;
  if (variants.every(({ type }) => isNumeric(type))) return variants.find(({ type }) => type === 'number') ?? first;
  if (variants.some(({ type }) => type !== first.type)) return ANY;
  const names = new Set(variants.flatMap(({ properties = {} }) => Object.keys(properties)));
  const fields = [...names].map((name) => [name, schemaAt(variants, name)]);
  return {
    type: first.type,
    properties: variants.every(({ properties }) => properties) ? Object.fromEntries(fields) : undefined,
    required: first.required?.filter((name) => variants.every(({ required }) => required?.includes(name))),
    items: either(variants.map(anyItemOf)),
  };
}

/** The shape that each item of a list or a tuple fits. */
export function anyItemOf({ prefixItems = [], items }: SchemaVariant): JsonSchema | undefined {
  return either([...prefixItems, items || undefined]);
}

/** Whether a file may stand anywhere in a shape. */
export function takesFile(shape: JsonSchema | false | undefined, seen = new Set<SchemaVariant>()): boolean {
  return variantsOf(shape || false).some((variant) => {
    if (seen.has(variant)) return false;
    seen.add(variant);
    const { format, properties, patternProperties, additionalProperties, prefixItems = [], items } = variant;
    const inner = [
      ...Object.values({ ...properties, ...patternProperties }),
      additionalProperties,
      ...prefixItems,
      items,
    ];
    return format === 'binary' || inner.some((one) => takesFile(one, seen));
  });
}

export function isNumeric(type: string | undefined): boolean {
  return type === 'number' || type === 'integer';
}

/** A pattern has lost its flags, and may be valid only with `u` or `v`. One that cannot be read rules nothing out. */
export function matches(pattern: string, text: string): boolean {
  for (const flags of ['u', 'v', '']) {
    try {
      return new RegExp(pattern, flags).test(text);
    } catch {}
  }
  return true;
}

function either(shapes: (JsonSchema | undefined)[]): JsonSchema | undefined {
  const given = shapes.filter((shape) => shape !== undefined);
  return given.length > 1 ? { anyOf: given } : given[0];
}

function together(...shapes: (JsonSchema | false | undefined)[]): JsonSchema | undefined {
  const given = shapes.filter((shape): shape is JsonSchema => Boolean(shape));
  return given.length > 1 ? { allOf: given } : given[0];
}

function itemOf({ prefixItems, items }: SchemaVariant, index: number): JsonSchema | undefined {
  return prefixItems?.[index] ?? (items || undefined);
}

function fieldOf(variant: SchemaVariant, name: string): JsonSchema | undefined {
  const { properties = {}, patternProperties = {}, additionalProperties } = variant;
  if (Object.hasOwn(properties, name)) return properties[name];
  const matching = Object.entries(patternProperties).filter(([pattern]) => matches(pattern, name));
  return together(...matching.map(([, shape]) => shape)) ?? (additionalProperties || undefined);
}

function ownVariants(shape: JsonSchema): SchemaVariant[] {
  const { format, properties, patternProperties, required, prefixItems } = shape;
  const open = (rest: JsonSchema | boolean | undefined): JsonSchema | false | undefined => (rest === true ? {} : rest);
  const own: SchemaVariant = defined({
    enum: 'const' in shape ? [shape.const] : shape.enum,
    default: shape.default,
    ...Object.fromEntries(BOUNDS.map((name) => [name, shape[name]])),
    additionalProperties: open(shape.additionalProperties ?? shape.unevaluatedProperties),
    items: open(shape.items ?? shape.unevaluatedItems),
    ...{ format, properties, patternProperties, required, prefixItems },
  });
  const implied = properties ? 'object' : (prefixItems ?? own.items) ? 'array' : undefined;
  const types = new Set([shape.type ?? own.enum?.map(typeOf) ?? implied].flat());
  return Object.keys(own).length === 0 && !shape.type ? [ANY] : [...types].map((type) => ({ ...own, type }));
}

function typeOf(value: unknown): string {
  return value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
}

/** What two variants both allow: one variant, or none. */
function both(one: SchemaVariant, other: SchemaVariant): SchemaVariant[] {
  if (one === ANY || one === other) return [other];
  if (other === ANY) return [one];
  const withOne = joined.get(one) ?? new WeakMap<SchemaVariant, SchemaVariant[]>();
  joined.set(one, withOne);
  if (!withOne.has(other)) withOne.set(other, join(one, other));
  return withOne.get(other) as SchemaVariant[];
}

function join(one: SchemaVariant, other: SchemaVariant): SchemaVariant[] {
  const types = new Set([one.type, other.type].filter((type) => type !== undefined));
  if (types.size > 1 && ![...types].every(isNumeric)) return [];
  const byName = (
    a?: Record<string, JsonSchema>,
    b?: Record<string, JsonSchema>,
  ): Record<string, JsonSchema> | undefined => {
    if (!a || !b) return a ?? b;
    const own = (shapes: Record<string, JsonSchema>, name: string) => Object.hasOwn(shapes, name) && shapes[name];
    const names = Object.keys({ ...a, ...b });
    return Object.fromEntries(names.map((name) => [name, together(own(a, name), own(b, name)) ?? {}]));
  };
  const rest = (a?: JsonSchema | false, b?: JsonSchema | false) =>
    a === false || b === false ? false : together(a, b);
  const longer = (one.prefixItems?.length ?? 0) < (other.prefixItems?.length ?? 0) ? other : one;
  return [
    defined({
      ...other,
      ...one,
      type: types.size > 1 ? 'integer' : [...types][0],
      enum: one.enum?.filter((value) => other.enum?.includes(value) ?? true) ?? other.enum,
      pattern:
        one.pattern && other.pattern
          ? `^(?=[^]*?(?:${one.pattern}))[^]*?(?:${other.pattern})`
          : (one.pattern ?? other.pattern),
      properties: byName(one.properties, other.properties),
      patternProperties: byName(one.patternProperties, other.patternProperties),
      additionalProperties: rest(one.additionalProperties, other.additionalProperties),
      required: [...(one.required ?? []), ...(other.required ?? [])],
      prefixItems: longer.prefixItems?.map((_, index) => together(itemOf(one, index), itemOf(other, index)) ?? {}),
      items: rest(one.items, other.items),
    }),
  ];
}

function defined(variant: SchemaVariant): SchemaVariant {
  return Object.fromEntries(Object.entries(variant).filter(([, value]) => value !== undefined));
}
