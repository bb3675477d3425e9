import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Context, Middleware } from 'koa';
import type { Invalid } from '../../lib/body/invalid.js';
import type { Fields } from '../../lib/data.js';
import {
  aFunction,
  aSchema,
  type Checks,
  checkAll,
  isFunction,
  isObject,
  isString,
  listOf,
  must,
} from '../../lib/expect.js';
import type { Load } from '../render/load.js';

type Forward = string | { action: string; query?: object } | { url: string };

/** The keys that features add to an action. */
// biome-ignore lint/suspicious/noEmptyInterface: it is there to be added to.
export interface ActionKeys {}

export interface ActionInput<Query, Props> {
  query: Query;
  /** What the page that shows this module gave it. It never comes from the request. */
  props: Props;
  ctx: Context;
}

type Write<Query, Body, Props, Result> = (
  input: ActionInput<Query, Props> & { body: Body },
) => Result | Promise<Result>;

/** A handler that is left out has the result `unknown`, which would swallow the others' in a union. */
type Known<T> = 0 extends 1 & T ? T : unknown extends T ? never : Exclude<T, Invalid>;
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
  Get = unknown,
  Sent = unknown,
  Asked = unknown,
> extends ActionKeys {
  /** The visitor needs any one of these. */
  roles?: readonly string[];
  query?: StandardSchemaV1<Asked, Query>;
  body?: StandardSchemaV1<Sent, Body>;
  /** Its result becomes `it`. */
  get?: (input: ActionInput<Query, Props>) => Get;
  post?: Write<Query, Body, Props, Post>;
  put?: Write<Query, Body, Props, Put>;
  patch?: Write<Query, Body, Props, Patch>;
  delete?: Write<Query, Body, Props, Delete>;
  /** Where a 303 leads after a write. */
  forward?: Forward | Forwarder<Known<Post> | Known<Put> | Known<Patch> | Known<Delete>>;
  /** By default, the `.tpl` of the same name. */
  template?: string;
}

/** What a `.server` file exports: an action, or a Koa handler in `handler`. */
export type Definition = ActionDefinition & { handler?: Middleware };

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
}

export const WRITES = ['post', 'put', 'patch', 'delete'] as const;
const roles = listOf("a list, such as ['admin']", isString);

/** The functions that check definitions, given the keys that features add. */
export function definers(features: { actionKeys?: Checks; moduleKeys?: Checks }[]) {
  const actionKeys: Checks = {
    roles,
    query: aSchema,
    body: aSchema,
    ...Object.fromEntries(['get', ...WRITES].map((method) => [method, aFunction])),
    forward: must('an action, { action, query }, { url } or a function', isForward),
    template: must("a template's name", isString),
  };
  const moduleKeys: Checks = {
    before: aFunction,
    roles,
    aliases: must("an object, such as { 'view/:id': 'view' }", (value) => value === null || isObject(value)),
    index: must("an action's name", isString),
  };
  Object.assign(actionKeys, ...features.map((feature) => feature.actionKeys));
  Object.assign(moduleKeys, ...features.map((feature) => feature.moduleKeys));
  return {
    action<
      Query = Fields,
      Body = Fields,
      Post = unknown,
      Props = Fields,
      Put = unknown,
      Patch = unknown,
      Delete = unknown,
      Get = unknown,
      Sent = unknown,
      // The keys that are given. Without them, no `get` would look like one that returns anything.
      Keys extends keyof ActionDefinition = keyof ActionDefinition,
      Asked = unknown,
    >(
      definition: ActionDefinition<Query, Body, Post, Props, Put, Patch, Delete, Get, Sent, Asked> & {
        [Key in Keys]?: unknown;
      },
    ): ActionDefinition<
      Query,
      Body,
      Post,
      Props,
      Put,
      Patch,
      Delete,
      'get' extends Keys ? Get : undefined,
      Sent,
      Asked
    > {
      checkAll('key of an action', definition, actionKeys);
      return definition as never;
    },
    module(definition: ModuleDefinition): ModuleDefinition {
      checkAll('key of a module', definition, moduleKeys);
      return definition;
    },
  };
}

export type Definers = ReturnType<typeof definers>;

function isForward(value: unknown): boolean {
  const { action, url } = Object(value);
  return isFunction(value) || [value, action, url].some(isString);
}
