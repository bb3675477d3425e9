import { MatryoshkaError } from './error.js';
import { checkKeys } from './spelling.js';

/** Throws if the value of an option or a key is wrong. */
export type Check = (name: string, value: unknown) => void;
export type Checks = Record<string, Check>;

export function must(what: string, test: (value: unknown) => boolean): Check {
  return (name, value) => {
    if (!test(value)) throw new MatryoshkaError('OPTION', `"${name}" must be ${what}`);
  };
}

export const isString = (value: unknown): boolean => typeof value === 'string';
export const isFunction = (value: unknown): boolean => typeof value === 'function';
export const isObject = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
export const aFunction = must('a function', isFunction);
export const aSchema = must('a Standard Schema', (value) => '~standard' in Object(value));
export const anObject = must('an object', isObject);

export function listOf(what: string, test: (value: unknown) => boolean): Check {
  return must(what, (value) => Array.isArray(value) && value.every(test));
}

export function oneOf(...allowed: unknown[]): Check {
  const words = allowed.map((value) => JSON.stringify(value));
  return must(`${words.slice(0, -1).join(', ')} or ${words.at(-1)}`, (value) => allowed.includes(value));
}

/** For an option that is off when it is falsy, and otherwise an object that needs at least its first key. */
export function group(checks: Checks): Check {
  return (name, value) => {
    if (!value) return;
    const [first, check] = Object.entries(checks)[0] as [string, Check];
    check(`${name}.${first}`, Object(value)[first]);
    checkAll(`${name} option`, value, checks, `${name}.`);
  };
}

export function checkAll(what: string, given: object, checks: Checks, prefix = ''): void {
  checkKeys(what, given, Object.keys(checks));
  for (const [key, check] of Object.entries(checks)) {
    const value: unknown = Reflect.get(given, key);
    if (value !== undefined) check(prefix + key, value);
  }
}

/** An option that is true, false, or an object of these settings. */
export function switchOr(settings: Checks): Checks[string] {
  return (name, given) => {
    must('true, false or an object', (value) => typeof value === 'boolean' || isObject(value))(name, given);
    checkAll(`${name} option`, Object(given), settings, `${name}.`);
  };
}
