import { anObject, checkAll, isString, must } from '../../lib/expect.js';

type Declarations = string | Record<string, string | number>;

export interface BlockDefinition {
  /** `div` by default. */
  tag?: string;
  attributes?: Record<string, unknown>;
  /** Text, or `Html`. */
  content?: unknown;
  /** More styles: CSS itself, a file in the block's folder, or a URL. */
  css?: string | string[];
  /** More scripts: JavaScript itself, a file in the block's folder, or a URL. */
  js?: string | string[];
  /** Declarations for the block's own class, by pseudo-class; `''` is the class alone. */
  rules?: Record<string, Declarations>;
}

export const TAG_NAME = /^[a-z][a-z\d-]*$/i;
const someCode = must('a string or a list of strings', (value) => [value].flat().every(isString));
const tag = must("an element's name", (value) => typeof value === 'string' && TAG_NAME.test(value));
const KEYS = { tag, attributes: anObject, content() {}, css: someCode, js: someCode, rules: anObject };

/**
 * The default export of `blocks/b-link/b-link.server.ts`.
 *
 * @example export default defineBlock({ tag: 'a', rules: { ':hover': { color: 'red' } } })
 */
export function defineBlock(definition: BlockDefinition): BlockDefinition {
  anObject('a block', definition);
  checkAll('key of a block', definition, KEYS);
  return definition;
}

export function rulesToCss(name: string, rules: Record<string, Declarations>): string {
  const property = (key: string): string =>
    key.startsWith('--') ? key : key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return Object.entries(rules)
    .map(([state, given]) => {
      const list =
        typeof given === 'string'
          ? given
          : Object.entries(given)
              .map(([key, value]) => `${property(key)}: ${value}`)
              .join('; ');
      // Each of `:hover, :focus` needs the class, but a comma inside `:is(a, b)` or `[title="a, b"]` parts nothing.
      const states = state.split(/,\s*(?![^([]*[)\]])/);
      return `${states.map((one) => `.${name}${/^[a-z]/i.test(one) ? ':' : ''}${one}`).join(', ')} { ${list}; }`;
    })
    .join('\n');
}
