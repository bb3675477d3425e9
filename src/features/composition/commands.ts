import { type Action, type Link, type Lookup, plainPath, type Route, type SiteRequest } from '../../core/api.js';
import { bodyOf, isForm } from '../../lib/body/body.js';
import { type FieldEntries, nest } from '../../lib/body/fields.js';
import { keptOf } from '../../lib/body/too-large.js';
import { encodeSegment } from '../../lib/escape/url.js';
import { group, isString, must, oneOf } from '../../lib/expect.js';
import { isRead } from '../../lib/http.js';
import { toPairs, withQuery } from '../../lib/query-string.js';
import { runChain, serveChain } from './chain.js';
import { actionsInPath, actionsNamed, type CommandOptions } from './command-names.js';
import { ComposedRoute, composedRoute } from './composed-page.js';
import { writeOf } from './writes.js';

export const COMMANDS_OPTION = group({
  param: must('the name of a parameter', (value) => isString(value) && value !== ''),
  root: () => {},
  style: oneOf('query', 'slash'),
});

/** The route of the commands that a request names, or else `route`. */
export async function commandRoute(
  lookup: Lookup,
  route: Route | undefined,
  options: CommandOptions,
): Promise<Route | undefined> {
  const { request, names } = lookup;
  const { ctx, site, run } = request;
  const [first = '', ...rest] = names;
  const inPath = await actionsInPath(request, first, options);
  const pairs = rest.flatMap(
    (name, index): FieldEntries => (index % 2 === 0 && name ? [[name, rest[index + 1] ?? '']] : []),
  );
  // A Koa handler, the site's or the host's, reads the body itself.
  const isOwnPage = async (): Promise<unknown> =>
    route && !(route.action && (await site.definitionOf(route.action)).handler);
  const readsForm = !isRead(run.method) && isForm(request) && (inPath || ctx.req.readableEnded || (await isOwnPage()));
  // A form that is too large is its action's to refuse.
  const inForm = readsForm ? (await bodyOf(request).catch(keptOf))[options.param] : undefined;
  const actions = (await actionsAsked(request, inForm ?? ctx.query[options.param], options)) ?? inPath;
  if (!actions) return route;
  // A form that names a command means it, though it stands in a widget.
  if (inForm) writeOf(request).giveToCommand();
  const params = inPath && nest(request, pairs, 400);

  const page = route ?? (await composedRoute({ ...lookup, isLast: true }));
  const [action] = actions;
  if (action && actions.length === 1 && !(page instanceof ComposedRoute)) return { action, params };
  // Each command is checked when its turn comes.
  const serve = (): Promise<void> =>
    page instanceof ComposedRoute ? page.serveAfter(() => runChain(request, actions)) : serveChain(request, actions);
  return { guardedBy: [], params, serve };
}

async function actionsAsked(
  request: SiteRequest,
  text: unknown,
  options: CommandOptions,
): Promise<Action[] | undefined> {
  if (text === undefined || text === '') return undefined;
  // Of several, the last counts: a submit button's, after a hidden field's.
  const last = [text].flat().at(-1);
  const actions = typeof last === 'string' ? await actionsNamed(request, last, options) : undefined;
  return actions ?? request.ctx.throw(404, 'There is no such command');
}

/** The address in the chosen style. One that an alias gave stays. */
export function commandUrl(link: Link, href: string, { style, root, param }: CommandOptions): string {
  const { target, query, run } = link;
  const { prefix } = run.request;
  if (!style || !target || /[.,]/.test(target.id) || href.split('?', 1)[0] !== prefix + plainPath(target)) return href;
  const command = [root, ...(target.id || 'index').split('/')].filter(Boolean).join('.');
  const pairs = toPairs(query);
  if (style === 'query') return withQuery(`${prefix}/`, [[param, command], ...pairs]);
  const fits = (pair: string[]): boolean => !pair.some((text) => /^\.{0,2}$/.test(text));
  const path = [command, ...pairs.filter(fits).flat()].map(encodeSegment).join('/');
  const rest = pairs.filter((pair) => !fits(pair));
  return command.includes('.') ? withQuery(`${prefix}/${path}`, rest) : href;
}
