import { type Action, actionOf, findRequested, type SiteRequest, type Target } from '../../core/api.js';
import { refuse } from '../../lib/body/fields.js';

export interface CommandOptions {
  param: string;
  root?: string;
  style?: 'query' | 'slash';
}

/** The actions of a chain such as `news.view,cart.add`, if all of them exist. */
export async function actionsNamed(
  request: SiteRequest,
  text: string,
  { root }: CommandOptions,
): Promise<Action[] | undefined> {
  const { site, store } = request;
  const names = text.split(',').map((name) => name.trim());
  if (names.length > store.options.limits.commands) refuse(request, 400, 'The chain of commands is', 'commands');
  const find = (name: string): Target | undefined => {
    const path = root === undefined ? name : name.startsWith(`${root}.`) ? name.slice(root.length + 1) : '';
    return /^[^./]+(?:\.[^./]+)*$/.test(path) ? findRequested(site.www, path.replaceAll('.', '/')) : undefined;
  };
  const actions = await Promise.all(names.map(find).map((target) => target && actionOf(site, target)));
  return actions.every((action) => action !== undefined) ? actions : undefined;
}

/** The commands that the first name in a path stands for, in the style that puts them there. */
export async function actionsInPath(
  request: SiteRequest,
  first: string,
  options: CommandOptions,
): Promise<Action[] | undefined> {
  return options.style === 'slash' && first.includes('.') ? actionsNamed(request, first, options) : undefined;
}
