import { placeIn } from '../../lib/files.js';
import type { Reports } from '../../lib/reports.js';
import { introduce } from '../../lib/schema/json-schema.js';
import { adviceFor } from '../../lib/schema/libraries.js';
import type { Definition } from '../actions/definitions.js';

/** Reports each schema of a `.server` file that its library cannot describe. */
export function checkSchemas(reports: Reports, file: string, definition: Definition): void {
  for (const key of ['query', 'body'] as const) {
    const schema = definition[key];
    if (!schema || introduce(schema, file)) continue;
    const reason = `the ${key} schema gives no JSON Schema, so a list of one item, a checkbox and field() cannot follow it`;
    reports.add('SCHEMA', reason, { ...placeIn(file, new RegExp(`\\b${key}\\s*[:,]`)), hint: adviceFor(schema), key });
  }
}
