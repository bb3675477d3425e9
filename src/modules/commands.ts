import { deny } from './access.js';
import { bodyOf, isForm } from './body.js';
import type { Fields } from './definitions.js';
import { nestedScope, type Part, runPart } from './embed.js';
import { nest, queryOf, refuse } from './fields.js';
import type { Action } from './folder.js';
import { loadBehaviour } from './loading.js';
import { actionOf, findRequested, type Target } from './lookup.js';
import { methodsOf } from './perform.js';
import { DENIED } from './run-action.js';
import { forwardTo, isRead, type Visit } from './visit.js';

/** The commands in the query, or in the form if `readsForm`; the body of a host's own route is left unread. */
export async function requestedCommands(visit: Visit, readsForm: boolean): Promise<Action[] | undefined> {
  const { ctx, host } = visit;
  const param = host.options.commands?.param as string;
  const inForm = readsForm && !isRead(ctx.method) && isForm(visit) ? (await bodyOf(visit))[param] : undefined;
  const text = inForm ?? ctx.query[param];
  if (text === undefined || text === '') return undefined;
  // A form that names a command means it, though it stands in a widget.
  if (inForm !== undefined) visit.writesTo = undefined;
  // Of several, the last counts: a submit button's, after a hidden field's.
  const last = [text].flat().at(-1);
  return (
    (typeof last === 'string' ? await actionsNamed(visit, last) : undefined) ??
    ctx.throw(404, 'There is no such command')
  );
}

/** The commands of a path such as `/app.news.view/id/90`. */
export async function slashCommands(visit: Visit, [first = '', ...rest]: string[]): Promise<Action[] | undefined> {
  const actions = first.includes('.') ? await actionsNamed(visit, first) : undefined;
  if (!actions) return undefined;
  const pairs = rest.flatMap((name, index): [string, string][] =>
    index % 2 === 0 && name ? [[name, rest[index + 1] ?? '']] : [],
  );
  visit.pathQuery = nest(visit, pairs, 400);
  return actions;
}

/**
 * Runs commands in order, each checked when its turn comes, and gives those whose output is to be shown.
 * It gives undefined once the request is answered.
 */
export async function runCommands(visit: Visit, actions: Action[]): Promise<Part[] | undefined> {
  const { ctx, host } = visit;
  const writes = !isRead(ctx.method) && visit.writesTo === undefined;
  const takers = await Promise.all(
    actions.map(async (action) => writes && methodsOf(action, await loadBehaviour(host, action)).includes(ctx.method)),
  );
  const parts: Part[] = [];
  for (const [index, action] of actions.entries()) {
    // One that only shows a page may follow one that writes.
    const method = takers[index] || (writes && !takers.includes(true)) ? ctx.method : 'GET';
    const part = await runPart(nestedScope(visit.page, undefined), action, {
      method,
      query: () => requestQuery(visit),
      body: () => requestBody(visit),
    });
    if (part === DENIED && writes) await deny(visit);
    if (visit.answered) return undefined;
    if (part === DENIED || !part) continue;
    const { invalid, template } = part.outcome;
    if (invalid && !template) throw invalid;
    if (invalid) {
      ctx.status = 422;
      return [part];
    }
    parts.push(part);
  }
  const forward = parts.findLast((part) => part.forward !== undefined)?.forward;
  if (forward === undefined) return parts;
  forwardTo(visit, forward);
  return undefined;
}

/** The fields without the one that named the command, which a strict schema would refuse. */
function withoutCommand({ host }: Visit, fields: Fields): Fields {
  const param = host.options.commands?.param;
  if (param === undefined || !Object.hasOwn(fields, param)) return fields;
  const { [param]: _, ...rest } = fields;
  return rest;
}

export function requestQuery(visit: Visit): Fields {
  return { ...withoutCommand(visit, queryOf(visit)), ...visit.pathQuery };
}

export async function requestBody(visit: Visit): Promise<Fields> {
  return withoutCommand(visit, await bodyOf(visit));
}

async function actionsNamed(visit: Visit, text: string): Promise<Action[] | undefined> {
  const { host, store } = visit;
  const root = host.options.commands?.root;
  const names = text.split(',').map((name) => name.trim());
  if (names.length > store.options.limits.commands) refuse(visit, 400, 'The chain of commands is', 'commands');
  const find = (name: string): Target | undefined => {
    const path = root === undefined ? name : name.startsWith(`${root}.`) ? name.slice(root.length + 1) : '';
    return /^[^./]+(?:\.[^./]+)*$/.test(path) ? findRequested(host.www, path.replaceAll('.', '/')) : undefined;
  };
  const actions = await Promise.all(names.map(find).map((target) => target && actionOf(host, target)));
  return actions.every((action) => action !== undefined) ? actions : undefined;
}
