import { MatryoshkaError } from '../compile/error.js';

type Test = (value: unknown) => boolean;

/** Refuses an option that is given and fails `test`. For one that is required, pass `value ?? null`. */
export function expect(name: string, value: unknown, what: string, test: Test): void {
  if (value !== undefined && !test(value)) throw new MatryoshkaError('OPTION', `"${name}" must be ${what}`);
}

export const isFunction: Test = (value) => typeof value === 'function';
export const isString: Test = (value) => typeof value === 'string';
export const isObject: Test = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

export function listOf(test: Test): Test {
  return (value) => Array.isArray(value) && value.every(test);
}

export function oneOf(...allowed: unknown[]): Test {
  return (value) => allowed.includes(value);
}
