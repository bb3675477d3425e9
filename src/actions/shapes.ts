import type { StandardSchemaV1 } from '@standard-schema/spec';

/** The part of JSON Schema that tells what a piece of text stands for. */
export interface Shape {
  type?: string | string[];
  properties?: Record<string, Shape>;
  additionalProperties?: unknown;
  required?: string[];
  items?: Shape;
  anyOf?: Shape[];
  $ref?: string;
  $defs?: Record<string, Shape>;
}

type PlainShape = Shape & { type?: string };

const shapes = new WeakMap<StandardSchemaV1, Shape | undefined>();
const outputShapes = new WeakMap<StandardSchemaV1, Shape | undefined>();

/** The JSON Schema of a schema's input, if its library gives one. A recursive one contains itself. */
export function shapeOf(schema: StandardSchemaV1 | undefined): Shape | undefined {
  if (schema && !shapes.has(schema)) shapes.set(schema, describe(schema, 'input'));
  return schema && shapes.get(schema);
}

/** The same for its output. */
export function outputShapeOf(schema: StandardSchemaV1 | undefined): Shape | undefined {
  if (schema && !outputShapes.has(schema)) outputShapes.set(schema, describe(schema, 'output'));
  return schema && outputShapes.get(schema);
}

export function isNullable(shape: Shape | undefined): boolean {
  return choicesOf(shape).some(({ type }) => type === 'null');
}

/** A shape that may also be null, or is a choice among values of one simple type, as that one shape. */
export function plainShape(shape: Shape | undefined): PlainShape {
  const options = choicesOf(shape).filter(({ type }) => type !== 'null');
  const [first = {}] = options;
  const isOne = options.length === 1 || options.every(({ type }) => type === first.type && type !== 'object');
  return (isOne ? first : {}) as PlainShape;
}

export function propertyOf({ properties = {} }: Shape, name: string): Shape | undefined {
  return Object.hasOwn(properties, name) ? properties[name] : undefined;
}

/** `value` with a list of one in each of these fields, named as in `a.b`, that holds one value and should be a list. */
export function withLists(value: unknown, given: Shape | undefined, fields: string[], path = ''): unknown {
  const shape = plainShape(given);
  const inner = (item: unknown, key: string | number, own: Shape | undefined): unknown =>
    withLists(item, own, fields, path ? `${path}.${key}` : String(key));
  if (Array.isArray(value)) return value.map((item, index) => inner(item, index, shape.items));
  if (typeof value === 'string' || value instanceof File)
    return shape.type === 'array' && fields.includes(path) ? [value] : value;
  if (!shape.properties || Object.getPrototypeOf(value ?? 0) !== Object.prototype) return value;
  return Object.fromEntries(
    Object.entries(value as object).map(([key, item]) => [key, inner(item, key, propertyOf(shape, key))]),
  );
}

function choicesOf(shape: Shape | undefined): Shape[] {
  return shape?.anyOf?.flatMap(choicesOf) ?? [shape?.type].flat().map((type) => ({ ...shape, type }));
}

function describe(schema: StandardSchemaV1, side: 'input' | 'output'): Shape | undefined {
  const { jsonSchema } = schema['~standard'] as { jsonSchema?: Record<typeof side, (options: object) => Shape> };
  let root: Shape | undefined;
  try {
    root = structuredClone(jsonSchema?.[side]({ target: 'draft-2020-12', libraryOptions: { unrepresentable: 'any' } }));
  } catch {
    return undefined;
  }
  const references: Shape[] = [];
  JSON.stringify(root, (_, node) => {
    if (typeof node?.$ref === 'string') references.push(node);
    return node;
  });
  const definitions = root?.$defs;
  // The root may itself be a reference, and comes first.
  for (const node of references)
    Object.assign(node, node.$ref === '#' ? root : definitions?.[node.$ref?.replace('#/$defs/', '') ?? '']);
  return root;
}
