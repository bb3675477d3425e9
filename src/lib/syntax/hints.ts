import { didYouMean, isSlipFor } from '../spelling.js';

/** What a failing template could see. */
export interface Surroundings {
  readonly varName: string;
  /** Whether the data's keys are variables too. */
  readonly hasBareNames: boolean;
  readonly data: object;
  readonly helpers: string[];
  /** The line that failed. */
  readonly code: string;
}

const NOT_A_LIST =
  /^(.+?)(?: is not a function or its return value)? is not (?:async )?iterable|^(.+)\.([\w$]+) is not a function/;

/** What to do about an error that a template's own code threw. */
export function hintFor(error: unknown, around: Surroundings): string | undefined {
  const missing = error instanceof ReferenceError ? /^(\S+) is not defined/.exec(error.message)?.[1] : undefined;
  if (missing) return hintForName(missing, around);
  if (!(error instanceof TypeError)) return undefined;
  const [, looped, owner, method = ''] = NOT_A_LIST.exec(error.message) ?? [];
  const path = looped ?? owner;
  if (path) return hintForList(path, method, around);
  if (!/of (?:undefined|null)/.test(error.message)) return undefined;
  return hintForMissing(around) ?? 'Pass the value to the template, or read it with ?. if it may be missing.';
}

function hintForName(name: string, { varName, hasBareNames, data, helpers, code }: Surroundings): string {
  if (name === 'image' && code.includes('image(')) return 'The helper image() needs the option `images: true`.';
  if (hasBareNames) {
    const orMissing = `Pass it to the template, or write ${varName}.${name} if it may be missing.`;
    return didYouMean(name, Object.keys(data)) ?? orMissing;
  }
  const inData = `A template's data is in \`${varName}\`. Did you mean ${varName}.${name}?`;
  if (name in data) return inData;
  if (name === 'require') return "Load a module with await import('...').";
  if (code.includes(`${name}(`)) {
    return `${didYouMean(name, helpers) ?? 'No helper has this name.'} Add your own with the option "helpers".`;
  }
  return (
    didYouMean(
      name,
      helpers.filter((helper) => isSlipFor(name, helper)),
    ) ?? inData
  );
}

function hintForList(path: string, method: string, { varName, data }: Surroundings): string | undefined {
  const value = path.startsWith(`${varName}.`) ? peek(data, path) : undefined;
  if (value instanceof Promise) return awaitHint(path, method);
  const isUnknown = !path.startsWith(`${varName}.`) || path.includes('(') || typeof value === 'function';
  return isUnknown && (!method || method in Array.prototype) ? 'If it is a promise, an await is missing.' : undefined;
}

/** In `it.user.address.city`, a promise for the user shows only as a missing address. */
function hintForMissing({ varName, data, code }: Surroundings): string | undefined {
  for (const [, root, key = '', next = ''] of code.matchAll(/([\w$]+)\.([\w$]+)\.([\w$]+)\./g)) {
    const path = `${root}.${key}`;
    if (root === varName && peek(data, path) instanceof Promise) return awaitHint(path, next);
  }
  return undefined;
}

export function awaitHint(path: string, key: string): string {
  return `An await is missing. Write ${key ? `(await ${path}).${key}` : `await ${path}`}.`;
}

/** What a path such as `it.user` leads to from its first name. No getter is run, since that could start work twice. */
export function peek(root: unknown, path: string): unknown {
  let value = root;
  for (const key of path.split('.').slice(1)) value = Object.getOwnPropertyDescriptor(value ?? {}, key)?.value;
  return value;
}
