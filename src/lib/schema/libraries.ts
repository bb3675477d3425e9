// Asks a schema's library for its JSON Schema. What is particular to zod and to valibot is here.

import { createRequire } from 'node:module';
import type { StandardSchemaV1 } from '@standard-schema/spec';

export type Side = 'input' | 'output';

/** The `format` of a schema that wants a `Date`, for which JSON Schema has no type. */
export const DATE = 'Date';
const FILE = { type: 'string', format: 'binary' };
const TARGET = 'draft-2020-12';

interface ZodSchema {
  _zod: { def: { type: string; in?: ZodSchema }; bag?: { Class?: unknown } };
}

const ZOD_OPTIONS = {
  unrepresentable: 'any',
  override({ zodSchema, jsonSchema }: { zodSchema: ZodSchema; jsonSchema: { format?: string } }): void {
    const { def, bag } = zodSchema._zod;
    if (def.type === 'date') jsonSchema.format = DATE;
    // The function of `z.preprocess()` gets the text, and may want anything.
    if (def.in?._zod.def.type === 'transform' && jsonSchema.format === DATE) jsonSchema.format = undefined;
    if (bag?.Class === File || bag?.Class === Blob) Object.assign(jsonSchema, FILE);
  },
};

const VALIBOT_OPTIONS = {
  errorMode: 'ignore',
  overrideSchema: ({ valibotSchema: { type } }: { valibotSchema: { type: string } }): object | undefined =>
    type === 'file' || type === 'blob' ? { ...FILE } : undefined,
  overrideAction: (context: { valibotAction: { type: string; requirement?: number }; jsonSchema: object }) =>
    context.valibotAction.type === 'max_size'
      ? { ...context.jsonSchema, maxLength: context.valibotAction.requirement }
      : undefined,
};

/**
 * Gives undefined, or throws, if the library cannot describe the schema. Some libraries keep their converter apart from
 * their schemas. That converter is loaded as `file`, the file that uses the schema, would load it.
 */
export function askLibrary(schema: StandardSchemaV1, side: Side, file: string | undefined): object | undefined {
  const { vendor, jsonSchema } = schema['~standard'] as {
    vendor: string;
    jsonSchema?: Record<Side, (options: object) => object>;
  };
  const libraryOptions = vendor === 'valibot' ? VALIBOT_OPTIONS : ZOD_OPTIONS;
  if (jsonSchema) return jsonSchema[side]({ target: TARGET, libraryOptions });
  if (file === undefined) return undefined;
  const load = createRequire(file);
  if ('_zod' in schema) return load('zod/v4/core').toJSONSchema(schema, { ...ZOD_OPTIONS, io: side });
  if (vendor !== 'valibot') return undefined;
  return load('@valibot/to-json-schema').toJsonSchema(schema, { ...VALIBOT_OPTIONS, target: TARGET, typeMode: side });
}

/** What to do about a schema that cannot be described. */
export function adviceFor({ '~standard': { vendor } }: StandardSchemaV1): string {
  return vendor === 'valibot'
    ? 'Install @valibot/to-json-schema.'
    : 'Use zod 4, valibot, or another library that implements Standard JSON Schema.';
}
