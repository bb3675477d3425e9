import type { StandardSchemaV1 } from '@standard-schema/spec';
import { askLibrary, type Side } from './libraries.js';

/** The part of JSON Schema that tells what a piece of text stands for. */
export interface JsonSchema {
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
  multipleOf?: number;
  maxItems?: number;
  properties?: Record<string, JsonSchema>;
  patternProperties?: Record<string, JsonSchema>;
  additionalProperties?: JsonSchema | boolean;
  unevaluatedProperties?: JsonSchema | boolean;
  required?: string[];
  prefixItems?: JsonSchema[];
  items?: JsonSchema | boolean;
  unevaluatedItems?: JsonSchema | boolean;
  allOf?: JsonSchema[];
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  then?: JsonSchema;
  else?: JsonSchema;
  dependentSchemas?: Record<string, JsonSchema>;
  $ref?: string;
  $dynamicRef?: string;
  $anchor?: string;
  $dynamicAnchor?: string;
  $id?: string;
}

const shapes = new WeakMap<StandardSchemaV1, JsonSchema | undefined>();
const outputShapes = new WeakMap<StandardSchemaV1, JsonSchema | undefined>();
const files = new WeakMap<StandardSchemaV1, string>();

/** Says which file uses a schema, so that its library's converter can be found. Gives whether the schema can be described. */
export function introduce(schema: StandardSchemaV1, file: string): boolean {
  files.set(schema, file);
  if (!shapes.get(schema)) shapes.delete(schema);
  return jsonSchemaOf(schema) !== undefined;
}

/** The JSON Schema of a schema's input, if its library gives one. A recursive one contains itself. */
export function jsonSchemaOf(schema: StandardSchemaV1 | undefined): JsonSchema | undefined {
  if (schema && !shapes.has(schema)) shapes.set(schema, describe(schema, 'input'));
  return schema && shapes.get(schema);
}

/** The same for its output. */
export function outputJsonSchemaOf(schema: StandardSchemaV1 | undefined): JsonSchema | undefined {
  if (schema && !outputShapes.has(schema)) outputShapes.set(schema, describe(schema, 'output'));
  return schema && outputShapes.get(schema);
}

function describe(schema: StandardSchemaV1, side: Side): JsonSchema | undefined {
  try {
    const root = askLibrary(schema, side, files.get(schema));
    return root && linked(JSON.parse(JSON.stringify(root)));
  } catch {
    return undefined;
  }
}

/** A reference means "this and that too", so its target joins `allOf`. */
function linked(root: JsonSchema): JsonSchema {
  const references = new Map<JsonSchema, string>();
  const named = new Map<string | undefined, JsonSchema>();
  JSON.stringify(root, (_, node: JsonSchema | null) => {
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
function pointedAt(root: JsonSchema, pointer: string): JsonSchema | undefined {
  const [start, ...steps] = pointer.split('/').map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
  if (start !== '#') return undefined;
  return steps.reduce<JsonSchema>((node, step) => Object(node)[step] ?? Object(node)[decodeURIComponent(step)], root);
}
