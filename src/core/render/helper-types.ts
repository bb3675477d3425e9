import type { Html, raw } from '../../lib/escape/html.js';
import type { attrs } from '../../lib/escape/tag.js';
import type { Load } from './load.js';

type Print = () => unknown;

/**
 * What a template can use by name. The config's `helpers` are found by themselves. To type others:
 *
 * @example declare module 'koa-matryoshka' { interface Helpers { price(cents: number): string } }
 */
// biome-ignore lint/suspicious/noEmptyInterface: it is there to be added to.
export interface Helpers {}

/** The engine's. The site and each feature add theirs. */
export interface OwnHelpers {
  /** The layout, the title and the child's output. */
  load: Load;
  attrs: typeof attrs;
  raw: typeof raw;
  /** Renders a partial with `it` plus `data`. */
  include(name: string, data?: object | null): Html;
  /** Gives what the function prints. */
  capture(print: Print): Html;
  /** Appends to a slot. Of the fills with one `once` key, the first counts. */
  fill(name: string, content: unknown, options?: { once?: unknown }): void;
  /** Prints all the fills of this name, or else the fallback. */
  slot(name: string, fallback?: unknown): Html;
}
