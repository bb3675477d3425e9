import { checkKeys } from '../compile/spelling.js';
import { expect } from '../modules/definitions.js';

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

/**
 * The default export of `blocks/b-link/b-link.server.ts`.
 *
 * @example export default defineBlock({ tag: 'a', rules: { ':hover': { color: 'red' } } })
 */
export function defineBlock(definition: BlockDefinition): BlockDefinition {
  expect('a block', definition ?? null, 'an object', (value) => typeof value === 'object' && value !== null);
  checkKeys('key of a block', definition, ['tag', 'attributes', 'content', 'css', 'js', 'rules']);
  expect('tag', definition.tag, "an element's name", (value) => TAG_NAME.test(String(value)));
  for (const kind of ['css', 'js'] as const) {
    expect(kind, definition[kind], 'a string or a list of strings', (value) =>
      [value].flat().every((item) => typeof item === 'string'),
    );
  }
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
      return `.${name}${/^[a-z]/i.test(state) ? ':' : ''}${state} { ${list} }`;
    })
    .join('\n');
}
