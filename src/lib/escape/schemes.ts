import { MatryoshkaError } from '../error.js';
import { listOf } from '../expect.js';

/** Reads the option `schemes`. Schemes are compared in lower case. */
export function readSchemes(given: string[] = []): ReadonlySet<string> {
  const isName = (name: unknown): boolean => typeof name === 'string' && /^[a-z][a-z\d+.-]*$/i.test(name);
  listOf('a list of URL schemes without their colons, such as ["otpauth"]', isName)('schemes', given);
  const unsafe = given.find((name) => /^(?:javascript|vbscript|data)$/i.test(name));
  if (unsafe) {
    throw new MatryoshkaError('OPTION', `"schemes" cannot hold "${unsafe}", since such a URL can run code`, {
      hint: `Write the scheme in the template, as in href="${unsafe}:...".`,
    });
  }
  return new Set(given.map((name) => name.toLowerCase()));
}
