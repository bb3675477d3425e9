import { checkAll, isString, must } from '../../actions/expect.js';
import { nest } from '../../actions/fields.js';
import { parametersOf } from '../../actions/file-names.js';
import type { Folder } from '../../actions/folder.js';
import { isRead } from '../../actions/http.js';
import { findTarget, folderOf, type Target } from '../../actions/lookup.js';
import { MatryoshkaError } from '../../compile/error.js';
import { splitAddress } from '../../markup/forms.js';
import type { Effects } from '../../render/effects.js';
import { EMPTY, type Html } from '../../render/html.js';
import type { Feature } from '../../site/feature.js';
import { changePairs, type Pairs, withQuery } from '../../site/query-string.js';
import type { Link, Run, SiteOutput } from '../../site/request.js';
import { currentPairs, currentPath } from '../../site/urls.js';
import { Embed, embedHelper, showInPlace } from '../embed/index.js';
import { noSuchAction, placeOf } from './place.js';
import { FILES_PATH, fileUrlOf, givenUrls, serveSiteFile, shareLoad } from './whole-site.js';
import { actionUrl, claim, stateIn, type Widget, widgetOf } from './widget.js';

export { isAddressed, widgetOf } from './widget.js';

declare module '../../render/load.js' {
  interface Load {
    /** The name of the widget that is being rendered, if one is. */
    readonly widget: string | undefined;
  }
  interface YieldingFields {
    /** That widget's id: unique in the page, valid as an HTML id, and the target of a fragment. */
    widgetId: string | undefined;
  }
}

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

declare module '../../render/helper-types.js' {
  interface OwnHelpers {
    /** Shows a module, whose links and forms stay in this page. */
    widget(folder: string, props?: object | null, options?: WidgetOptions): Promise<Html>;
  }
}

export const widgets: Feature = {
  setup: () => ({
    helpers: { widget: embedHelper('folder', showWidget) },
    load: { widget: ({ running }) => widgetOf(running)?.name, widgetId: ({ running }) => widgetOf(running)?.id },
    onRoute: (lookup, next) => (lookup.names[0] === FILES_PATH ? { serve: () => serveSiteFile(lookup) } : next()),
  }),
};

function widgetLink(link: Link, next: () => string): string {
  const href = urlInside(link, widgetOf(link.run) as Widget) ?? next();
  givenUrls(link.run.request).add(href);
  return href;
}

function urlInside({ run, target, query }: Link, widget: Widget): string | undefined {
  const { request } = run;
  if (!target) return withQuery(currentPath(request), changePairs(currentPairs(request), query, widget.key));
  const { lineage } = folderOf(target);
  // From a widget of a whole site, a link to one of that site's pages leads to the widget that shows the site.
  const outer = (inner: Run | undefined): Widget | undefined => {
    const found = widgetOf(inner);
    return (
      found && (found.folder === found.folder.home && lineage.includes(found.folder) ? found : outer(inner?.parent))
    );
  };
  const owner = lineage.includes(widget.folder) ? widget : outer(run);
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
  if (folder.home) shareLoad(from.render);
  const embed = new Embed(from, {}, folder);
  const widget = claim(embed.run, folder, options.name, found.name);
  const shown: ShownWidget = { widget, effects: embed.output.effects, html: EMPTY };
  embed.run.props = props;
  embed.run.urlHooks = [widgetLink];
  from.effects.push({ name: SHOWN_WIDGET, value: shown });
  return showInPlace(embed, placeOf(from.render, widget, start)).then((html) => {
    const { result, run } = embed;
    // What a visitor names wrongly is not found, while a start that prints nothing may be meant.
    const isNamed = stateIn(currentPairs(run.request), widget).some(([name, value]) => name === 'act' && value);
    if (result && !embed.hasOutput && isRead(run.method) && isNamed) noSuchAction(run.request, widget);
    shown.html = html;
    return html;
  });
}

export function widgetFolder(target: Target): Folder {
  const folder = folderOf(target);
  return folder.holdsSite ? (folder.child('www') as Folder) : folder;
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
