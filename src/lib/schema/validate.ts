import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Fields } from '../data.js';

/** The schema's output, or the first message for each field. A fault of the whole is under `form`. */
export type Verdict = { value: Fields } | { errors: Record<string, string> };

/** With the `values` to show in the form again. */
export type Checked = Verdict & { values: Fields };

export async function validate(schema: StandardSchemaV1 | undefined, values: Fields): Promise<Checked> {
  if (!schema) return { value: values, values };
  const result = await schema['~standard'].validate(values);
  if (!result.issues) return { value: result.value as Fields, values };
  const errors = new Map<string, string>();
  for (const { path = [], message } of result.issues) {
    const field = fieldName(path.map((step) => (typeof step === 'object' ? step.key : step)));
    if (!errors.has(field)) errors.set(field, message);
  }
  return { errors: Object.fromEntries(errors), values };
}

/** The key of a field in `it.errors`. */
export function fieldName(path: readonly PropertyKey[]): string {
  return path.map(String).join('.') || 'form';
}

/**
 * One input holds a whole list, so the message of a list's first bad item is also under the list's name. Except for
 * files, which have no inputs of their own, that copy is not enumerable, and a list of all the errors has it once.
 */
export function withListErrors(errors: Record<string, string>, values: Fields): Record<string, string> {
  let all = errors;
  for (const name of Object.keys(errors)) {
    const list = /^(.+)\.\d+$/.exec(name)?.[1];
    if (list === undefined || Object.hasOwn(all, list)) continue;
    const items = list.split('.').reduce<unknown>((node, key) => Object(node)[key], values);
    if (!Array.isArray(items)) continue;
    if (all === errors) all = { ...errors };
    const enumerable = items.some((item) => item instanceof File);
    Object.defineProperty(all, list, { value: errors[name], enumerable, configurable: true, writable: true });
  }
  return all;
}
