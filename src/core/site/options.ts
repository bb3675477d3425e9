import type { Context } from 'koa';
import { aFunction, anObject, type Checks, group, isString, listOf, must, oneOf } from '../../lib/expect.js';
import { ENGINE_OPTIONS } from '../render/engine.js';
import type { Load } from '../render/load.js';
import type { ModuleOptions } from '../tree/trees.js';

/** Each feature adds its own. */
export interface Options extends ModuleOptions {
  /** The path at which a proxy shows the site. */
  base?: string;
  /** Put pages in `ctx.body` as Buffers, which is faster. Leave it off if middleware edits a page as a string. */
  bytes?: boolean;
  /** Runs first for every request. It answers the request by setting a body or a status. */
  prepend?: (load: Load, ctx: Context) => unknown;
  /** Where `create.file` keeps its stubs. */
  stubs?: 'disk' | 'memory';
  /** Patterns of `@koa/router`, each with the action that it runs. */
  aliases?: Record<string, string>;
  /** Which `_layout.tpl` files wrap a page: all above it (the default), the nearest, or none. */
  folderLayouts?: boolean | 'nearest';
}

const isOrigin = (value: unknown): boolean => /^https?:\/\//.test(String(value)) && URL.canParse(String(value));

function isBase(value: unknown): boolean {
  try {
    return typeof value === 'string' && !/[?#\\]|\/\//.test(decodeURI(value));
  } catch {
    return false;
  }
}

export const OPTION_CHECKS: Checks = {
  // Those without a check here get theirs when they are read.
  ...Object.fromEntries([...ENGINE_OPTIONS, 'modules'].map((name) => [name, () => {}])),
  layout: must("a template's name", (value) => isString(value) || value === null || value === false),
  helpers: anObject,
  dev: oneOf(true, false),
  limits: anObject,
  onLog: aFunction,
  root: must('a path', isString),
  www: must('a path', isString),
  base: must('a path such as "/shop"', isBase),
  bytes: oneOf(true, false),
  prepend: aFunction,
  stubs: oneOf('disk', 'memory'),
  aliases: anObject,
  folderLayouts: oneOf(true, false, 'nearest'),
  origin: must('an origin such as "https://example.com"', isOrigin),
  trustedOrigins: listOf('a list of origins such as "https://example.com"', isOrigin),
  auth: group({
    roles: aFunction,
    allow: aFunction,
    login: must('a URL such as "/user/login"', (value) => /^(?:\/|https?:)/.test(String(value))),
  }),
};
