import {
  type Effects,
  type Folder,
  findTarget,
  folderOf,
  type Link,
  parametersOf,
  type Scope,
  type SiteOutput,
  type Target,
} from '../../../core/api.js';
import { nest } from '../../../lib/body/fields.js';
import { MatryoshkaError } from '../../../lib/error.js';
import { EMPTY, type Html } from '../../../lib/escape/html.js';
import { checkAll, isString, must } from '../../../lib/expect.js';
import { isRead } from '../../../lib/http.js';
import { changePairs, type Pairs, splitAddress } from '../../../lib/query-string.js';
import { holdsSubsite, homeOf } from '../../subsites/index.js';
import { Embed } from '../embed.js';
import { showInPlace } from '../places.js';
import { noSuchAction, placeOf } from './place.js';
import { fileUrlOf, linkInSite, shareLoad, showsSite } from './whole-site.js';
import { actionUrl, claim, type Frame, stateIn, type Widget } from './widget.js';

/** The effect that holds each widget's output. It follows the address, and as an object it is never stored. */
export const SHOWN_WIDGET = '\0widget';

export interface ShownWidget {
  readonly widget: Widget;
  readonly effects: Effects;
  html: Html;
}

export interface WidgetOptions {
  name?: string;
  /** The action at which it begins, as in `show?id=5`. */
  start?: string;
}

/** Inside a widget, `url()` and `create.file` give addresses of the page that shows it. */
function scopeOf(widget: Widget, outer: Scope | undefined): Frame {
  const home = homeOf(widget.folder);
  return {
    ...outer,
    widget,
    folder: widget.folder,
    onUrl: (link, next) =>
      link.run.request.markFinal(
        urlInside(link, widget) ?? (outer?.onUrl && !widget.outer ? outer.onUrl(link, next) : next()),
      ),
    createFile: home && ((run, link) => linkInSite(run, link, home)),
  };
}

function urlInside({ run, target, query }: Link, widget: Widget): string | undefined {
  const { request } = run;
  if (!target) return request.addressWith(changePairs(request.queryPairs, query, widget.key));
  const { lineage } = folderOf(target);
  let owner: Widget | undefined = widget;
  // From a widget of a whole site, a link to one of that site's pages leads to the widget that shows the site.
  while (owner && !(lineage.includes(owner.folder) && (owner === widget || showsSite(owner)))) owner = owner.outer;
  if (!owner) return undefined;
  // A name in brackets that is given no value keeps the one that it has.
  const kept = parametersOf(target.id).filter((name) => !(name in query));
  const whole = { ...Object.fromEntries(kept.map((name) => [name, run.readQuery()[name]])), ...query };
  return fileUrlOf(request, owner, target, whole) ?? actionUrl(request, owner, target, whole);
}

export function showWidget(
  from: SiteOutput,
  target: Target,
  props?: object,
  options: WidgetOptions = {},
): Promise<Html> {
  checkAll('option of widget()', options, {
    name() {},
    start: must("an action's name, such as 'show?id=5'", isString),
  });
  const found = folderOf(target);
  const folder = widgetFolder(target);
  const [first, query] = startOf(folder, options.start);
  const start = { target: first, query: query.length === 0 ? {} : nest(from.render, query, 400) };
  if (homeOf(folder)) shareLoad(from.render);
  const { running } = from.render;
  const widget = claim(running, folder, options.name, found.name);
  const embed = new Embed(from, { scope: scopeOf(widget, running.scope), outermost: folder, props });
  const shown: ShownWidget = { widget, effects: embed.output.effects, html: EMPTY };
  from.effects.push({ name: SHOWN_WIDGET, value: shown });
  return showInPlace(embed, placeOf(from.render, widget, start)).then((html) => {
    const { result, run } = embed;
    // What a visitor names wrongly is not found, while a start that prints nothing may be meant.
    const isNamed = stateIn(run.request.queryPairs, widget).some(([name, value]) => name === 'act' && value);
    if (result && !embed.hasOutput && isRead(run.method) && isNamed) noSuchAction(run.request, widget);
    shown.html = html;
    return html;
  });
}

export function widgetFolder(target: Target): Folder {
  const folder = folderOf(target);
  return holdsSubsite(folder) ? (folder.child('www') as Folder) : folder;
}

export function startOf(folder: Folder, start = ''): [Target, Pairs] {
  const { path, query } = splitAddress(start);
  const target = path ? findTarget([folder], path) : folder;
  if (folderOf(target).lineage.includes(folder)) return [target, [...new URLSearchParams(query)]];
  const hint = "Name an action in or below the widget's folder.";
  throw new MatryoshkaError('ACTION_NOT_FOUND', `a widget cannot start at "${start}", outside its folder`, {
    hint,
    subject: start,
  });
}
