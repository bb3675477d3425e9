import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Context } from 'koa';
import { MatryoshkaError } from '../compile/error.js';
import { checkKeys, didYouMean } from '../compile/spelling.js';
import type { Load } from '../render/load.js';

export type Fields = Record<string, unknown>;
export type DataFormat = 'json' | 'xml' | 'soap';
export type Forward = string | { action: string; query?: object } | { url: string };

export interface CacheRule {
  /** In seconds. */
  ttl: number;
  tags?: string[];
}

export interface ActionInput<Query, Props> {
  query: Query;
  /** What the host page gave to `widget()`. It never comes from the request. */
  props: Props;
  ctx: Context;
}

type Write<Query, Body, Props, Result> = (
  input: ActionInput<Query, Props> & { body: Body },
) => Result | Promise<Result>;

export interface ActionDefinition<Query = Fields, Body = Fields, Result = unknown, Props = Fields> {
  /** The visitor needs any one of these. */
  roles?: readonly string[];
  query?: StandardSchemaV1<unknown, Query>;
  body?: StandardSchemaV1<unknown, Body>;
  /** Its result becomes `it`. */
  get?: (input: ActionInput<Query, Props>) => unknown;
  post?: Write<Query, Body, Props, Result>;
  put?: Write<Query, Body, Props, Result>;
  patch?: Write<Query, Body, Props, Result>;
  delete?: Write<Query, Body, Props, Result>;
  /** Where a 303 leads after a write. */
  forward?: Forward | ((result: Result) => Forward | undefined | Promise<Forward | undefined>);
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
export function action<Query = Fields, Body = Fields, Result = unknown, Props = Fields>(
  definition: ActionDefinition<Query, Body, Result, Props>,
): ActionDefinition<Query, Body, Result, Props> {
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
  for (const method of ['get', ...WRITES] as const)
    expect(method, definition[method], 'a function', (value) => typeof value === 'function');
  for (const part of ['query', 'body'] as const)
    expect(part, definition[part], 'a Standard Schema', (value) => '~standard' in Object(value));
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
  expect('before', definition.before, 'a function', (value) => typeof value === 'function');
  expect('index', definition.index, "an action's name", (value) => typeof value === 'string');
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
  expect('tags', rule.tags, 'a list of strings', isStrings);
}

export function expect(name: string, value: unknown, what: string, test: (value: unknown) => boolean): void {
  if (value !== undefined && !test(value)) throw new MatryoshkaError('OPTION', `"${name}" must be ${what}`);
}

function checkShared(definition: Pick<ModuleDefinition, 'roles' | 'cache'>): void {
  expect('roles', definition.roles, "a list, such as ['admin']", isStrings);
  if (definition.cache) checkCacheRule(definition.cache);
}

function isStrings(value: unknown): boolean {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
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
