import type { Context, Next } from 'koa';
import { MatryoshkaError } from '../compile/error.js';
import { merge, over } from '../render/data.js';
import type { Eventual } from '../render/eventual.js';
import { shownPath } from '../render/files.js';
import type { Template } from '../render/template.js';
import { isForm } from './body.js';
import { describeErrors, type Fields, Invalid, WRITES } from './definitions.js';
import { validate, validateForm } from './fields.js';
import type { Action } from './folder.js';
import type { Behaviour } from './loading.js';
import { urlOf, withPrefix } from './urls.js';
import { isRead, type Scope, watchAnswer } from './visit.js';

/** What an action is asked to do. The query and the body are read only if it has code that wants them. */
export interface Call {
  method: string;
  query(): Fields;
  body?(): Eventual<Fields>;
  props?: object;
  next?: Next;
}

export interface Outcome {
  readonly action: Action;
  readonly template: Template | undefined;
  /** What the handler returned. */
  readonly result?: unknown;
  readonly invalid?: Invalid;
  /** Where to go after a write. */
  forward?(): Promise<string | undefined>;
  /** The template's data. After a write, this runs `get`. */
  data(): Eventual<object | undefined>;
}

const NO_DATA = (): undefined => undefined;

export function methodsOf(action: Action, behaviour: Behaviour): string[] {
  const reads = action.template || behaviour.template || behaviour.get || behaviour.handler ? ['GET', 'HEAD'] : [];
  return [
    ...reads,
    ...WRITES.filter((method) => behaviour[method] ?? behaviour.handler).map((method) => method.toUpperCase()),
  ];
}

/** Runs an admitted action's handler. It gives undefined if that answered the request itself. */
export function perform(
  scope: Scope,
  action: Action,
  behaviour: Behaviour,
  call: Call,
  chosen: Template | undefined,
): Eventual<Outcome | undefined> {
  const { ctx, store } = scope.visit;
  const own =
    action.template === undefined ? undefined : (): Template => store.open(action.template as string, action.stub);
  const template = (): Template | undefined =>
    chosen ?? (behaviour.template === undefined ? own?.() : store.find(behaviour.template, action.folder));
  if (!action.server && isRead(call.method)) return { action, template: template(), data: NO_DATA };
  if (behaviour.handler) return callHandler(scope, action, behaviour.handler, call, template);
  const allowed = methodsOf(action, behaviour);
  if (!allowed.includes(call.method) && !(chosen && isRead(call.method)))
    ctx.throw(405, { headers: { Allow: allowed.join(', ') } });
  return callAction(scope, action, behaviour, call, template);
}

export function requireTemplate({ template, action }: Outcome): Template {
  if (template) return template;
  throw new MatryoshkaError('TEMPLATE_NOT_FOUND', `the action "${action.id}" has no template`, {
    file: action.server && shownPath(action.server),
    hint: `Add ${action.name}.tpl beside it, name a \`template\`, or list its \`formats\`.`,
  });
}

async function callHandler(
  { visit, output }: Scope,
  action: Action,
  handler: NonNullable<Behaviour['handler']>,
  call: Call,
  template: () => Template | undefined,
): Promise<Outcome | undefined> {
  const { ctx } = visit;
  const isAsSent = !output && call.method === ctx.method;
  const hasAnswered = watchAnswer(ctx);
  await handler(isAsSent ? ctx : asCalled(ctx, call), call.next ?? (async () => {}));
  await visit.finishResponses();
  const handover = output?.chain.handover;
  if (output && handover) {
    output.chain.handover = undefined;
    return { action, template: handover.template, data: () => handover.data };
  }
  const page = hasAnswered(true) ? undefined : template();
  if (page) return { action, template: page, data: NO_DATA };
  visit.answered ||= hasAnswered();
  return undefined;
}

/** An embedded Koa handler must not take the host page's method and query for its own. */
function asCalled(ctx: Context, call: Call): Context {
  const own: Record<string | symbol, unknown> = Object.assign(Object.create(null), {
    method: call.method,
    query: call.query(),
  });
  return new Proxy(ctx, {
    get: (target, key) => own[key] ?? Reflect.get(target, key),
    set: (target, key, value) => Reflect.set(target, key, value),
  });
}

async function callAction(
  scope: Scope,
  action: Action,
  behaviour: Behaviour,
  call: Call,
  template: () => Template | undefined,
): Promise<Outcome | undefined> {
  const { visit } = scope;
  const { ctx } = visit;
  const checked = await validateForm(behaviour.query, call.query());
  if ('errors' in checked)
    return ctx.throw(400, `Bad query: ${describeErrors(checked.errors)}`, { errors: checked.errors });
  const input = { query: checked.value, props: (call.props ?? {}) as Fields, ctx };
  const hasForm = WRITES.some((method) => behaviour[method]);
  const blank = hasForm ? { errors: {}, values: {} } : undefined;

  async function run(handler: () => unknown): Promise<unknown> {
    const hasAnswered = watchAnswer(ctx);
    const result = await handler();
    await visit.finishResponses();
    visit.answered ||= hasAnswered(true);
    return result;
  }
  const get = (): Promise<unknown> => run(() => behaviour.get?.(input));

  if (isRead(call.method)) {
    const result = await get();
    return visit.answered ? undefined : { action, template: template(), result, data: () => dataOf(blank, result) };
  }

  const write = behaviour[call.method.toLowerCase() as (typeof WRITES)[number]];
  const sent = (await call.body?.()) ?? {};
  const body = await (isForm(visit) ? validateForm : validate)(behaviour.body, sent);
  try {
    if ('errors' in body) throw new Invalid(body.errors);
    const result = await run(() => write?.({ ...input, body: body.value }));
    if (visit.answered) return undefined;
    const forward = (): Promise<string | undefined> => forwardOf(scope, action, behaviour, result);
    return { action, template: template(), result, forward, data: async () => dataOf(blank, await get(), result) };
  } catch (error) {
    if (!(error instanceof Invalid)) throw error;
    const data = async (): Promise<object> =>
      dataOf(undefined, await get(), { errors: error.errors, values: body.values });
    return { action, template: template(), invalid: error, data };
  }
}

function dataOf(blank: object | undefined, result: unknown, more?: unknown): object {
  const extra = typeof more === 'object' && !Array.isArray(more) ? more : undefined;
  const own = typeof result === 'object' && result !== null ? result : {};
  return blank || extra ? over(blank, merge(own, extra ?? undefined)) : own;
}

async function forwardOf(
  scope: Scope,
  action: Action,
  { forward }: Behaviour,
  result: unknown,
): Promise<string | undefined> {
  const to = typeof forward === 'function' ? await forward(result) : forward;
  if (!to) return undefined;
  if (typeof to === 'string') return urlOf(scope, action.folder, to);
  return 'url' in to ? withPrefix(scope.visit, to.url) : urlOf(scope, action.folder, to.action, to.query);
}
