import type { Context, Middleware } from 'koa';
import { hasFormInQuery, isForm, senderOf } from '../../lib/body/body.js';
import { describeErrors, Invalid, throwIfInvalid } from '../../lib/body/invalid.js';
import { keptOf } from '../../lib/body/too-large.js';
import { type Fields, merge, over } from '../../lib/data.js';
import { MatryoshkaError } from '../../lib/error.js';
import { Html } from '../../lib/escape/html.js';
import type { Eventual } from '../../lib/eventual.js';
import { shownPath } from '../../lib/files.js';
import { isRead } from '../../lib/http.js';
import { shareOf, validateText, valuesFor, withoutEchoes } from '../../lib/schema/from-text.js';
import { validate, withListErrors } from '../../lib/schema/validate.js';
import type { Template } from '../render/template.js';
import { parametersOf } from '../tree/file-names.js';
import type { Action } from '../tree/folder.js';
import type { ActionPages } from './action-pages.js';
import type { ActionRun } from './action-run.js';
import { type Definition, WRITES } from './definitions.js';
import type { Exchange } from './exchange.js';
import { reportOn } from './reports.js';

/** What a handler gave. */
export interface ActionResult<Request extends Exchange = Exchange> {
  readonly run: ActionRun<Request>;
  readonly template: Template | undefined;
  /** A stub that does nothing but name `template`, and so need not run. */
  readonly stub?: Template;
  readonly value?: unknown;
  readonly isSaved?: boolean;
  readonly invalid?: Invalid;
  /** The template's data. After a write, this runs `get`. */
  data(): Eventual<object | undefined>;
}

export function methodsOf(action: Action, definition: Definition): string[] {
  const { template, get, handler } = definition;
  const writes = WRITES.filter((method) => definition[method] ?? handler).map((method) => method.toUpperCase());
  return action.template || action.variants || template || get || handler ? ['GET', 'HEAD', ...writes] : writes;
}

/** Calls the handler of an action that `runAction` let in. It gives undefined if that answered the request itself. */
export function perform(run: ActionRun, pages: ActionPages): Eventual<ActionResult | undefined> {
  const { action, definition, method } = run as ActionRun & { action: Action; definition: Definition };
  if (!action.server && isRead(method)) return resultOf(run, pages, () => run.form);
  if (definition.handler) return callHandler(run, pages, definition.handler);
  const allowed = methodsOf(action, definition);
  if (!allowed.includes(method) && !(isRead(method) && (run.template || run.parent)))
    run.request.ctx.throw(405, { headers: { Allow: allowed.join(', ') } });
  return callAction(run, pages, definition);
}

export function requireTemplate({ run: { action }, template }: ActionResult): Template {
  if (template) return template;
  throw new MatryoshkaError('TEMPLATE_NOT_FOUND', `the action "${action?.id}" has no template`, {
    file: action?.server && shownPath(action.server),
    hint: `Add ${action?.name}.tpl beside it, name a \`template\`, or list its \`formats\`.`,
  });
}

function resultOf(run: ActionRun, pages: ActionPages, data: ActionResult['data']): ActionResult {
  const template = run.template ?? pages.own;
  const named = run.template || run.parent ? undefined : pages.namedByStub;
  return named ? { run, template: named, stub: template, data } : { run, template, data };
}

async function callHandler(run: ActionRun, pages: ActionPages, handler: Middleware): Promise<ActionResult | undefined> {
  const { request, output } = run;
  const { ctx } = request;
  const own = !output && run.method === ctx.method ? ctx : asAsked(ctx, run);
  const hasPage = (): boolean => Boolean(output?.chain.handover ?? run.template ?? pages.own);
  const call = async (): Promise<unknown> => throwIfInvalid(await handler(own, run.next ?? (async () => {})));
  const wasAnswered = request.answered;
  await request.letAnswer(call, () => !hasPage());
  const handover = output?.chain.handover;
  if (output && handover) {
    output.chain.handover = undefined;
    return { run, template: handover.template, data: () => handover.data };
  }
  return (request.answered && !wasAnswered) || !hasPage() ? undefined : resultOf(run, pages, () => run.form);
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

async function callAction(
  run: ActionRun,
  pages: ActionPages,
  definition: Definition,
): Promise<ActionResult | undefined> {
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
  const input = { query: checked.value, props: (run.input.props ?? {}) as Fields, ctx };
  const blank = WRITES.some((method) => definition[method]) ? { errors: {}, values: {} } : undefined;

  // A handler may set a status for its page, so only a body is its own answer.
  const call = async (handler: () => unknown): Promise<unknown> =>
    request.letAnswer(
      async () => throwIfInvalid(await handler()),
      () => false,
    );
  const get = (): Promise<unknown> => call(() => definition.get?.(input));
  const shown = async (): Promise<unknown> => asData(run, pages, await get());

  if (isRead(run.method)) {
    const value = await get();
    if (request.answered) return undefined;
    return { ...resultOf(run, pages, () => dataOf(blank, asData(run, pages, value), run.form)), value };
  }

  const write = definition[run.method.toLowerCase() as (typeof WRITES)[number]];
  const refused = (invalid: Invalid, values: Fields): ActionResult => {
    run.form = { errors: withListErrors(invalid.errors, values), values };
    return { ...resultOf(run, pages, async () => dataOf(undefined, await shown(), run.form)), invalid };
  };
  let sent: Fields;
  try {
    sent = run.input.body ?? (await request.readBody());
  } catch (error) {
    return refused(error as Invalid, valuesFor(definition.body, keptOf(error)));
  }
  if (isBodyInQuery) sent = { ...shareOf(asked, definition.body), ...sent };
  const body = await (run.input.body || isForm(request)
    ? validateText(definition.body, sent, senderOf(request))
    : validate(definition.body, sent));
  try {
    if ('errors' in body) throw new Invalid(body.errors);
    const value = await call(() => write?.({ ...input, body: body.value }));
    if (request.answered) return undefined;
    return { ...resultOf(run, pages, async () => dataOf(blank, await shown(), value)), value, isSaved: true };
  } catch (invalid) {
    if (!(invalid instanceof Invalid)) throw invalid;
    return refused(invalid, body.values);
  }
}

/** What `get` returned, for a template, which can read only the fields of an object. */
function asData(run: ActionRun, pages: ActionPages, value: unknown): unknown {
  const isLost =
    typeof value === 'object' ? value instanceof Html && !printsIt(run.template ?? pages.own) : Boolean(value);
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

function printsIt(template: Template | undefined): boolean {
  return /[=~]\s*it\b(?!\s*[.?[])/.test(template?.text ?? '');
}

function dataOf(blank: object | undefined, value: unknown, more?: unknown): object {
  const extra = typeof more === 'object' && !Array.isArray(more) ? more : undefined;
  const own = typeof value === 'object' && value !== null ? value : {};
  return blank || extra ? over(blank, merge(own, extra ?? undefined)) : own;
}
