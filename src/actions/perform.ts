import type { Context, Middleware } from 'koa';
import { MatryoshkaError } from '../compile/error.js';
import { merge, over } from '../render/data.js';
import type { Eventual } from '../render/eventual.js';
import { shownPath } from '../render/files.js';
import { Html } from '../render/html.js';
import type { Template } from '../render/template.js';
import type { ActionRun } from './action-run.js';
import { hasFormInQuery, isForm } from './body.js';
import { type Definition, describeErrors, type Fields, Invalid, throwIfInvalid, WRITES } from './definitions.js';
import { parametersOf } from './file-names.js';
import type { Action } from './folder.js';
import { shareOf, validateText, withoutEchoes } from './from-text.js';
import { isRead, watchAnswer } from './http.js';
import { reportOn } from './reports.js';
import { keptOf } from './too-large.js';
import { validate } from './validate.js';

/** What a handler gave. */
export interface ActionResult {
  readonly template: Template | undefined;
  readonly value?: unknown;
  readonly isSaved?: boolean;
  readonly invalid?: Invalid;
  /** The template's data. After a write, this runs `get`. */
  data(): Eventual<object | undefined>;
}

export function methodsOf(action: Action, definition: Definition): string[] {
  const { template, get, handler } = definition;
  const writes = WRITES.filter((method) => definition[method] ?? handler).map((method) => method.toUpperCase());
  return action.template || action.editions || template || get || handler ? ['GET', 'HEAD', ...writes] : writes;
}

/** Calls the handler of an action that `runAction` let in. It gives undefined if that answered the request itself. */
export function perform(run: ActionRun): Eventual<ActionResult | undefined> {
  const { action, definition, method } = run as ActionRun & { action: Action; definition: Definition };
  if (!action.server && isRead(method)) return { template: templateOf(run), data: () => run.form };
  if (definition.handler) return callHandler(run, definition.handler);
  const allowed = methodsOf(action, definition);
  if (!allowed.includes(method) && !(isRead(method) && (run.template || run.parent)))
    run.request.ctx.throw(405, { headers: { Allow: allowed.join(', ') } });
  return callAction(run, definition);
}

export function requireTemplate({ action }: ActionRun, { template }: ActionResult): Template {
  if (template) return template;
  throw new MatryoshkaError('TEMPLATE_NOT_FOUND', `the action "${action?.id}" has no template`, {
    file: action?.server && shownPath(action.server),
    hint: `Add ${action?.name}.tpl beside it, name a \`template\`, or list its \`formats\`.`,
  });
}

function templateOf({ request: { store }, template, definition, action }: ActionRun): Template | undefined {
  if (template) return template;
  if (definition?.template !== undefined) return store.find(definition.template, action?.folder);
  return action?.template === undefined ? undefined : store.open(action.template, action.stub);
}

async function callHandler(run: ActionRun, handler: Middleware): Promise<ActionResult | undefined> {
  const { request, output } = run;
  const { ctx } = request;
  const hasAnswered = watchAnswer(ctx);
  const own = !output && run.method === ctx.method ? ctx : asAsked(ctx, run);
  throwIfInvalid(await handler(own, run.next ?? (async () => {})));
  await request.finishResponses();
  const handover = output?.chain.handover;
  if (output && handover) {
    output.chain.handover = undefined;
    return { template: handover.template, data: () => handover.data };
  }
  const template = hasAnswered(true) ? undefined : templateOf(run);
  if (template) return { template, data: () => run.form };
  request.answered ||= hasAnswered();
  return undefined;
}

/** An embedded Koa handler must not take the host page's method and query for its own. */
function asAsked(ctx: Context, run: ActionRun): Context {
  const { method } = run;
  const query = run.readQuery();
  return new Proxy(ctx, {
    get: (target, key) => (key === 'method' ? method : key === 'query' ? query : Reflect.get(target, key)),
    set: (target, key, value) => Reflect.set(target, key, value),
  });
}

async function callAction(run: ActionRun, definition: Definition): Promise<ActionResult | undefined> {
  const { request } = run;
  const { ctx } = request;
  const isBodyInQuery = run.method === 'DELETE' && hasFormInQuery(request);
  const asked = isBodyInQuery
    ? withoutEchoes(run.readQuery(), definition.query, definition.body)
    : { ...run.readQuery() };
  const query = isBodyInQuery && definition.body ? shareOf(asked, definition.query) : asked;
  const checked = await validateText(definition.query, query);
  const inPath = 'errors' in checked ? parametersOf((run.action as Action).id).filter((name) => name in query) : [];
  if ('errors' in checked && inPath.some((name) => Object.hasOwn(checked.errors, name))) return ctx.throw(404);
  if ('errors' in checked)
    return ctx.throw(400, `Bad query: ${describeErrors(checked.errors)}`, { errors: checked.errors });
  const input = { query: checked.value, props: (run.props ?? {}) as Fields, ctx };
  const blank = WRITES.some((method) => definition[method]) ? { errors: {}, values: {} } : undefined;

  async function call(handler: () => unknown): Promise<unknown> {
    const hasAnswered = watchAnswer(ctx);
    const value = throwIfInvalid(await handler());
    await request.finishResponses();
    request.answered ||= hasAnswered(true);
    return value;
  }
  const get = (): Promise<unknown> => call(() => definition.get?.(input));
  const shown = async (): Promise<unknown> => asData(run, await get());

  if (isRead(run.method)) {
    const value = await get();
    return request.answered
      ? undefined
      : { template: templateOf(run), value, data: () => dataOf(blank, asData(run, value), run.form) };
  }

  const write = definition[run.method.toLowerCase() as (typeof WRITES)[number]];
  const refused = (invalid: Invalid, values: Fields): ActionResult => {
    run.form = { errors: invalid.errors, values };
    return { template: templateOf(run), invalid, data: async () => dataOf(undefined, await shown(), run.form) };
  };
  let sent: Fields;
  try {
    sent = run.body ?? (await request.readBody());
  } catch (error) {
    // The schema is asked only which of the fields that were kept are lists.
    const kept = keptOf(error);
    const { values } = await validateText(definition.body, kept).catch(() => ({ values: kept }));
    return refused(error as Invalid, values);
  }
  if (isBodyInQuery) sent = { ...shareOf(asked, definition.body), ...sent };
  const body = await (run.body || isForm(request)
    ? validateText(definition.body, sent, isForm(request))
    : validate(definition.body, sent));
  try {
    if ('errors' in body) throw new Invalid(body.errors);
    const value = await call(() => write?.({ ...input, body: body.value }));
    if (request.answered) return undefined;
    return { template: templateOf(run), value, isSaved: true, data: async () => dataOf(blank, await shown(), value) };
  } catch (invalid) {
    if (!(invalid instanceof Invalid)) throw invalid;
    return refused(invalid, body.values);
  }
}

/** What `get` returned, for a template, which can read only the fields of an object. */
function asData(run: ActionRun, value: unknown): unknown {
  const isLost = typeof value === 'object' ? value instanceof Html && !printsIt(run) : Boolean(value);
  if (isLost && !run.request.answered)
    reportOn(
      run,
      'IGNORED_RESULT',
      `get() returned ${value instanceof Html ? 'HTML' : `a ${typeof value}`}, which its template cannot read`,
      {
        at: /(?<![.\w])get\s*[:(,]/,
        value,
        hint: 'Return an object, as in `{ text }`, and print `it.text`. To answer without the template, set `ctx.body`.',
      },
    );
  return value;
}

function printsIt(run: ActionRun): boolean {
  return /[=~]\s*it\b(?!\s*[.?[])/.test(templateOf(run)?.text ?? '');
}

function dataOf(blank: object | undefined, value: unknown, more?: unknown): object {
  const extra = typeof more === 'object' && !Array.isArray(more) ? more : undefined;
  const own = typeof value === 'object' && value !== null ? value : {};
  return blank || extra ? over(blank, merge(own, extra ?? undefined)) : own;
}
