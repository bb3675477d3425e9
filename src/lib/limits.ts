import { MatryoshkaError } from './error.js';
import { checkKeys } from './spelling.js';

const DEFAULTS = {
  layoutDepth: 100,
  includeDepth: 200,
  templateBytes: 16 * 1024 * 1024,
  frontMatterBytes: 64 * 1024,
  proseDepth: 100,
  proseTokens: 200_000,
  stubs: 100_000,
  stubPathBytes: 1024,
  stubPathSegments: 32,
  bodyBytes: 1024 * 1024,
  fields: 2000,
  bodyDepth: 32,
  uploadBytes: 25 * 1024 * 1024,
  files: 20,
  commands: 16,
  imagePixels: 100_000_000,
  crawlPages: 100_000,
};

export type Limits = typeof DEFAULTS;

export function readLimits(given: Partial<Limits> = {}): Limits {
  checkKeys('limit', given, Object.keys(DEFAULTS));
  const limits = { ...DEFAULTS };
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) continue;
    if (typeof value !== 'number' || !(value >= 0))
      throw new MatryoshkaError('OPTION', `limits.${name} must be a number, 0 or more`);
    limits[name as keyof Limits] = value;
  }
  return limits;
}

export function pastLimit(what: string, name: keyof Limits, limits: Limits): string {
  return `${what} past the ${name} limit of ${limits[name]}`;
}

export function limitError(what: string, name: keyof Limits, limits: Limits, file?: string): MatryoshkaError {
  return new MatryoshkaError('LIMIT', pastLimit(what, name, limits), {
    file,
    hint: `If this is meant, raise limits.${name}.`,
  });
}
