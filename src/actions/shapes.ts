import type { StandardSchemaV1 } from '@standard-schema/spec';

/** The part of JSON Schema that tells what a piece of text stands for. */
export interface Shape {
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  format?: string;
  default?: unknown;
  pattern?: string;
  minLength?: number;
  maxLength?: number;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
  properties?: Record<string, Shape>;
  patternProperties?: Record<string, Shape>;
  additionalProperties?: Shape | boolean;
  unevaluatedProperties?: Shape | boolean;
  required?: string[];
  prefixItems?: Shape[];
  items?: Shape | boolean;
  unevaluatedItems?: Shape | boolean;
  allOf?: Shape[];
  anyOf?: Shape[];
  oneOf?: Shape[];
  then?: Shape;
  else?: Shape;
  dependentSchemas?: Record<string, Shape>;
  $ref?: string;
  $dynamicRef?: string;
  $anchor?: string;
  $dynamicAnchor?: string;
  $id?: string;
}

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

function describe(schema: StandardSchemaV1, side: 'input' | 'output'): Shape | undefined {
  const { jsonSchema } = schema['~standard'] as { jsonSchema?: Record<typeof side, (options: object) => Shape> };
  try {
    const root = jsonSchema?.[side]({ target: 'draft-2020-12', libraryOptions: { unrepresentable: 'any' } });
    return root && linked(JSON.parse(JSON.stringify(root)));
  } catch {
    return undefined;
  }
}

/** A reference means "this and that too", so its target joins `allOf`. */
function linked(root: Shape): Shape {
  const references = new Map<Shape, string>();
  const named = new Map<string | undefined, Shape>();
  JSON.stringify(root, (_, node: Shape | null) => {
    if (typeof node !== 'object' || node === null) return node;
    const reference = node.$ref ?? node.$dynamicRef;
    if (typeof reference === 'string') references.set(node, reference);
    for (const anchor of [node.$anchor, node.$dynamicAnchor]) if (anchor) named.set(`#${anchor}`, node);
    named.set(node.$id, node);
    return node;
  });
  for (const [node, reference] of references) {
    const target = named.get(reference) ?? pointedAt(root, reference);
    if (target) node.allOf = [target, ...(node.allOf ?? [])];
  }
  return root;
}

/** Follows a JSON Pointer (RFC 6901), whose steps some libraries percent-encode and some do not. */
function pointedAt(root: Shape, pointer: string): Shape | undefined {
  const [start, ...steps] = pointer.split('/').map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
  if (start !== '#') return undefined;
  return steps.reduce<Shape>((node, step) => Object(node)[step] ?? Object(node)[decodeURIComponent(step)], root);
}
