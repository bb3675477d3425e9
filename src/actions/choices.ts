// What a shape allows, as a flat list, so that no reader of shapes has to know JSON Schema's ways to combine them.

import type { Shape } from './shapes.js';

const BOUNDS = [
  'pattern',
  'minLength',
  'maxLength',
  'minimum',
  'maximum',
  'exclusiveMinimum',
  'exclusiveMaximum',
] as const;

/** One kind of value that a shape allows. Without a type it is any value. */
export interface Choice
  extends Pick<Shape, 'enum' | 'format' | 'default' | 'properties' | 'patternProperties' | (typeof BOUNDS)[number]> {
  type?: string;
  required?: string[];
  /** The shape of the fields that have no other; false if there may be none. */
  additionalProperties?: Shape | false;
  prefixItems?: Shape[];
  items?: Shape | false;
}

const ANY: Choice = {};
const known = new WeakMap<Shape, Choice[]>();
const joined = new WeakMap<Choice, WeakMap<Choice, Choice[]>>();

/** The same shape gives the same objects each time, which is how a reader can tell that a recursive one has come round. */
export function choicesOf(shape: Shape | boolean | undefined): Choice[] {
  if (typeof shape !== 'object') return shape === false ? [] : [ANY];
  let choices = known.get(shape);
  if (choices) return choices;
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
  choices = ownChoices(shape);
  for (const union of unions) {
    const others = union?.flatMap(choicesOf);
    if (others) choices = [...new Set(choices.flatMap((one) => others.flatMap((other) => both(one, other))))];
  }
  known.set(shape, choices);
  return choices;
}

export function allows(shape: Shape | undefined, ...types: string[]): boolean {
  return choicesOf(shape).some(({ type }) => types.includes(type as string));
}

/** The shape of a field or an item under any of these choices, if one of them describes it. */
export function shapeAt(choices: Choice[], key: string | number): Shape | undefined {
  return either(choices.map((choice) => (typeof key === 'number' ? itemOf(choice, key) : fieldOf(choice, key))));
}

/** The choices that may be meant by these fields, of which a literal such as `kind` tells most. */
export function choicesFor(shape: Shape | undefined, fields: object): Choice[] {
  const objects = choicesOf(shape).filter(({ type = 'object' }) => type === 'object');
  if (objects.length < 2) return objects;
  const fits = ([name, field]: [string, Shape]): boolean => {
    const value: unknown = Object.hasOwn(fields, name) ? Reflect.get(fields, name) : '';
    const isOther = (choice: Choice): boolean => choice.enum?.every((one) => String(one) !== String(value)) ?? false;
    return value === '' || typeof value === 'object' || !choicesOf(field).every(isOther);
  };
  const isWhole = ({ required = [], properties = {} }: Choice): boolean =>
    required.every((name) => Object.hasOwn(fields, name) || allows(properties[name], 'array'));
  const named = objects.filter(({ properties = {} }) => Object.entries(properties).every(fits));
  return [named.filter(isWhole), named].find((some) => some.length > 0) ?? objects;
}

/** All the choices but null as one, for a description that has no unions. Choices of several types give any value. */
export function asOneChoice(shape: Shape | undefined): Choice {
  const choices = choicesOf(shape).filter(({ type }) => type !== 'null');
  const [first = ANY] = choices;
  if (choices.length < 2) return first;
  if (choices.every(({ type }) => isNumeric(type))) return choices.find(({ type }) => type === 'number') ?? first;
  if (choices.some(({ type }) => type !== first.type)) return ANY;
  const names = new Set(choices.flatMap(({ properties = {} }) => Object.keys(properties)));
  const fields = [...names].map((name) => [name, shapeAt(choices, name)]);
  return {
    type: first.type,
    properties: choices.every(({ properties }) => properties) ? Object.fromEntries(fields) : undefined,
    required: first.required?.filter((name) => choices.every(({ required }) => required?.includes(name))),
    items: either(choices.map(anyItemOf)),
  };
}

/** The shape that each item of a list or a tuple fits. */
export function anyItemOf({ prefixItems = [], items }: Choice): Shape | undefined {
  return either([...prefixItems, items || undefined]);
}

export function isNumeric(type: string | undefined): boolean {
  return type === 'number' || type === 'integer';
}

function either(shapes: (Shape | undefined)[]): Shape | undefined {
  const given = shapes.filter((shape) => shape !== undefined);
  return given.length > 1 ? { anyOf: given } : given[0];
}

function together(...shapes: (Shape | false | undefined)[]): Shape | undefined {
  const given = shapes.filter((shape): shape is Shape => Boolean(shape));
  return given.length > 1 ? { allOf: given } : given[0];
}

function itemOf({ prefixItems, items }: Choice, index: number): Shape | undefined {
  return prefixItems?.[index] ?? (items || undefined);
}

function fieldOf(choice: Choice, name: string): Shape | undefined {
  const { properties = {}, patternProperties = {}, additionalProperties } = choice;
  if (Object.hasOwn(properties, name)) return properties[name];
  const matching = Object.entries(patternProperties).filter(([pattern]) => new RegExp(pattern).test(name));
  return together(...matching.map(([, shape]) => shape)) ?? (additionalProperties || undefined);
}

function ownChoices(shape: Shape): Choice[] {
  const { format, properties, patternProperties, required, prefixItems } = shape;
  const open = (rest: Shape | boolean | undefined): Shape | false | undefined => (rest === true ? {} : rest);
  const own: Choice = defined({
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

/** What two choices both allow: one choice, or none. */
function both(one: Choice, other: Choice): Choice[] {
  if (one === ANY || one === other) return [other];
  if (other === ANY) return [one];
  const withOne = joined.get(one) ?? new WeakMap<Choice, Choice[]>();
  joined.set(one, withOne);
  if (!withOne.has(other)) withOne.set(other, join(one, other));
  return withOne.get(other) as Choice[];
}

function join(one: Choice, other: Choice): Choice[] {
  const types = new Set([one.type, other.type].filter((type) => type !== undefined));
  if (types.size > 1 && ![...types].every(isNumeric)) return [];
  const byName = (a?: Record<string, Shape>, b?: Record<string, Shape>): Record<string, Shape> | undefined => {
    if (!a || !b) return a ?? b;
    const own = (shapes: Record<string, Shape>, name: string) => Object.hasOwn(shapes, name) && shapes[name];
    const names = Object.keys({ ...a, ...b });
    return Object.fromEntries(names.map((name) => [name, together(own(a, name), own(b, name)) ?? {}]));
  };
  const rest = (a?: Shape | false, b?: Shape | false) => (a === false || b === false ? false : together(a, b));
  const longer = (one.prefixItems?.length ?? 0) < (other.prefixItems?.length ?? 0) ? other : one;
  return [
    defined({
      ...other,
      ...one,
      type: types.size > 1 ? 'integer' : [...types][0],
      enum: one.enum?.filter((value) => other.enum?.includes(value) ?? true) ?? other.enum,
      properties: byName(one.properties, other.properties),
      patternProperties: byName(one.patternProperties, other.patternProperties),
      additionalProperties: rest(one.additionalProperties, other.additionalProperties),
      required: [...(one.required ?? []), ...(other.required ?? [])],
      prefixItems: longer.prefixItems?.map((_, index) => together(itemOf(one, index), itemOf(other, index)) ?? {}),
      items: rest(one.items, other.items),
    }),
  ];
}

function defined(choice: Choice): Choice {
  return Object.fromEntries(Object.entries(choice).filter(([, value]) => value !== undefined));
}
