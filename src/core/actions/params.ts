// A request has one address: an action's parameters are the same in its hooks, its handler and its templates.

import type { Fields } from '../../lib/data.js';
import { type ActionRun, runs } from './action-run.js';
import type { Exchange } from './exchange.js';

/** The names of an action's parameters. */
export interface ParameterNames {
  /** Those in brackets in its own name, which stand for one piece of a path each. */
  readonly inBrackets: readonly string[];
  /** Those, and the ones that its aliases give. */
  readonly all: readonly string[];
}

const sharing = new WeakSet<Exchange>();

/** Sets `ctx.params` for a run, from its path or else its query. `inPath` is what the route took from the path. */
export function bindParams(run: ActionRun, names: ParameterNames, inPath: Fields | undefined): void {
  const { request, parent } = run;
  const { context } = request;
  if (parent && context && !sharing.has(request)) shareParams(request);
  const inherited: Fields = run.params ?? (parent ? paramsOf(parent) : context?.params) ?? {};
  if (parent) run.params = inherited;
  if (names.all.length === 0 && !inPath) return;

  const own = { ...inPath };
  const query = names.all.every((name) => Object.hasOwn(own, name)) ? own : run.readQuery();
  for (const name of names.all) {
    const isBracket = names.inBrackets.includes(name);
    const given = Object.hasOwn(query, name) ? query[name] : undefined;
    const value = given ?? (parent && isBracket ? inherited[name] : undefined);
    if (value == null) continue;
    const text = plainValue(value, isBracket && parent !== undefined);
    // A guard that compares a parameter with a text must not be passed by a list or an object.
    if (isBracket && text === undefined) request.ctx.throw(404);
    // At its plain address, an action with an alias may take a list or an object, and its query keeps that.
    own[name] = text ?? JSON.stringify(value);
    if (isBracket && (given == null || Array.isArray(given))) run.corrections = { ...run.corrections, [name]: text };
  }
  if (parent) run.params = { ...inherited, ...own };
  else if (context) {
    context.params = { ...inherited, ...own };
    // A page without an action and a Koa handler look for them there.
    Object.assign(context.query, inPath, run.corrections);
  }
}

export function paramsOf(run: ActionRun): Fields {
  // Read from inside another run, `ctx.params` would give that run's.
  return run.params ?? run.enter(() => run.request.context?.params) ?? {};
}

/** The one text that a value stands for, as it would be in a path. A list that only repeats one text is that text. */
function plainValue(value: unknown, joinsLists: boolean): string | undefined {
  const items = [value].flat(Infinity);
  if (items.some(isPlainObject)) return undefined;
  if (joinsLists) return items.map(String).join('/');
  return new Set(items).size === 1 ? String(items[0]) : undefined;
}

function isPlainObject(value: unknown): boolean {
  return typeof value === 'object' && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/** Actions inside a page run side by side on one context, so from now on `ctx.params` depends on which is running. */
function shareParams(request: Exchange): void {
  const { ctx } = request;
  const page = { params: ctx.params };
  const holder = (): { params: Fields | undefined } => {
    const run = runs.getStore();
    return run?.request === request && run.params ? run : page;
  };
  sharing.add(request);
  Object.defineProperty(ctx, 'params', {
    configurable: true,
    enumerable: true,
    get: () => holder().params,
    set(params) {
      holder().params = params;
    },
  });
}
