import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Context } from 'koa';
import { MatryoshkaError } from '../compile/error.js';
import { checkKeys, didYouMean } from '../compile/spelling.js';
import type { Load } from '../render/load.js';
import { expect, isFunction, isString, listOf } from './expect.js';

export type Fields = Record<string, unknown>;
export type DataFormat = 'json' | 'xml' | 'soap';
type Forward = string | { action: string; query?: object } | { url: string };

export interface CacheRule {
  /** In seconds. */
  ttl: number;
  tags?: string[];
}

interface ActionInput<Query, Props> {
  query: Query;
  /** What the host page gave to `widget()`. It never comes from the request. */
  props: Props;
  ctx: Context;
}

type Write<Query, Body, Props, Result> = (
  input: ActionInput<Query, Props> & { body: Body },
) => Result | Promise<Result>;

/** A handler that is left out has the result `unknown`, which would swallow the others' in a union. */
type Known<T> = 0 extends 1 & T ? T : unknown extends T ? never : T;
type Forwarder<Result> = (
  result: [Result] extends [never] ? unknown : Result,
) => Forward | undefined | Promise<Forward | undefined>;

export interface ActionDefinition<
  Query = Fields,
  Body = Fields,
  Post = unknown,
  Props = Fields,
  Put = unknown,
  Patch = unknown,
  Delete = unknown,
> {
  /** The visitor needs any one of these. */
  roles?: readonly string[];
  query?: StandardSchemaV1<unknown, Query>;
  body?: StandardSchemaV1<unknown, Body>;
  /** Its result becomes `it`. */
  get?: (input: ActionInput<Query, Props>) => unknown;
  post?: Write<Query, Body, Props, Post>;
  put?: Write<Query, Body, Props, Put>;
  patch?: Write<Query, Body, Props, Patch>;
  delete?: Write<Query, Body, Props, Delete>;
  /** Where a 303 leads after a write. */
  forward?: Forward | Forwarder<Known<Post> | Known<Put> | Known<Patch> | Known<Delete>>;
  formats?: readonly DataFormat[];
  /** By default, the `.tpl` of the same name. */
  template?: string;
  cache?: CacheRule | false;
}

/** What a `before` hook may replace for this request. */
export interface Replacement {
  action?: string;
  template?: string;
  /** Stands in for this folder's own `_layout.tpl`. */
  layout?: string | null | false;
}

export interface ModuleDefinition {
  // biome-ignore lint/suspicious/noConfusingVoidType: most hooks have no return statement.
  before?: (load: Load, ctx: Context) => Replacement | void | Promise<Replacement | void>;
  /** Cover everything in and below the folder. */
  roles?: readonly string[];
  aliases?: Record<string, string>;
  /** The action that the folder's own URL runs. */
  index?: string;
  cache?: CacheRule | false;
}

export const WRITES = ['post', 'put', 'patch', 'delete'] as const;
const FORMATS = ['json', 'xml', 'soap'];

/**
 * The default export of a `.server.ts` file.
 *
 * @example export default action({ get: ({ query }) => ({ article: find(query.id) }) })
 */
export function action<
  Query = Fields,
  Body = Fields,
  Post = unknown,
  Props = Fields,
  Put = unknown,
  Patch = unknown,
  Delete = unknown,
>(
  definition: ActionDefinition<Query, Body, Post, Props, Put, Patch, Delete>,
): ActionDefinition<Query, Body, Post, Props, Put, Patch, Delete> {
  checkKeys('key of an action', definition, [
    'roles',
    'query',
    'body',
    'get',
    ...WRITES,
    'forward',
    'formats',
    'template',
    'cache',
  ]);
  checkShared(definition);
  for (const method of ['get', ...WRITES] as const) expect(method, definition[method], 'a function', isFunction);
  for (const part of ['query', 'body'] as const)
    expect(part, definition[part], 'a Standard Schema', (value) => '~standard' in Object(value));
  expect('template', definition.template, "a template's name", isString);
  expect('forward', definition.forward, 'an action, { action, query }, { url } or a function', isForward);
  expect('formats', definition.formats, 'a list', Array.isArray);
  const unknown = definition.formats?.find((format) => !FORMATS.includes(format));
  if (unknown)
    throw new MatryoshkaError('OPTION', `unknown format "${unknown}"`, {
      hint: didYouMean(unknown, FORMATS) ?? 'The formats are json, xml and soap.',
    });
  return definition;
}

/**
 * The default export of a `_module.ts` file.
 *
 * @example export default defineModule({ roles: ['admin'] })
 */
export function defineModule(definition: ModuleDefinition): ModuleDefinition {
  checkKeys('key of a module', definition, ['before', 'roles', 'aliases', 'index', 'cache']);
  checkShared(definition);
  expect('before', definition.before, 'a function', isFunction);
  expect(
    'aliases',
    definition.aliases,
    "an object, such as { 'view/:id': 'view' }",
    (value) => typeof value === 'object' && !Array.isArray(value),
  );
  expect('index', definition.index, "an action's name", isString);
  return definition;
}

export function checkCacheRule(rule: CacheRule): void {
  expect('cache', rule ?? false, 'an object such as { ttl: 60 }', (value) => typeof value === 'object');
  checkKeys('cache option', rule, ['ttl', 'tags']);
  expect(
    'ttl',
    rule.ttl ?? 0,
    'a number of seconds above 0',
    (value) => typeof value === 'number' && value > 0 && value < Infinity,
  );
  expect('tags', rule.tags, 'a list of strings', listOf(isString));
}

function checkShared(definition: Pick<ModuleDefinition, 'roles' | 'cache'>): void {
  expect('roles', definition.roles, "a list, such as ['admin']", listOf(isString));
  if (definition.cache) checkCacheRule(definition.cache);
}

function isForward(value: unknown): boolean {
  const { action, url } = Object(value);
  return isFunction(value) || [value, action, url].some(isString);
}

/** A body that the action does not accept. */
export class Invalid extends Error {
  override readonly name = 'Invalid';
  readonly status = 422;
  readonly expose = true;
  readonly errors: Record<string, string>;

  constructor(errors: Record<string, string>) {
    super(describeErrors(errors));
    this.errors = errors;
  }
}

export function describeErrors(errors: Record<string, string>): string {
  return Object.entries(errors)
    .map(([field, why]) => `${field}: ${why}`)
    .join('; ');
}

/**
 * Thrown by a handler, it shows the form again with 422, `it.errors` and `it.values`.
 *
 * @example throw invalid({ name: 'This name is taken' })
 */
export function invalid(errors: Record<string, string>): Error {
  return new Invalid(errors);
}
