import type { Folder } from '../../actions/folder.js';
import { redirect } from '../../actions/http.js';
import { actionOf, findRequested, folderOf, holdsSite, type Target } from '../../actions/lookup.js';
import { checkKeys } from '../../compile/spelling.js';
import type { Effects } from '../../render/effects.js';
import { EMPTY, type Html } from '../../render/html.js';
import type { Feature } from '../../site/feature.js';
import { deny } from '../../site/login.js';
import { changePairs, withQuery } from '../../site/query-string.js';
import type { SiteOutput } from '../../site/request.js';
import { currentPairs, currentPath } from '../../site/urls.js';
import { Embed, embedHelper, writeOf } from '../embed/index.js';
import { addressForms } from './forms.js';
import { claim, stateIn, type Widget, widgetOf, widgetUrl } from './widget.js';

export { addressForms } from './forms.js';
export { widgetOf } from './widget.js';

declare module '../../render/load.js' {
  interface Load {
    /** The name of the widget that is being rendered, if one is. */
    readonly widget: string | undefined;
  }
}

/** The effect that holds each widget's output. It follows the address, and as an object it is never stored. */
export const SHOWN_WIDGET = '\0widget';

export interface ShownWidget {
  readonly widget: Widget;
  readonly effects: Effects;
  html: Html;
}

export const widgets: Feature = {
  setup: () => ({
    helpers: { widget: embedHelper('folder', start) },
    load: { widget: (request) => widgetOf(request.running)?.name },
    onUrl({ run, target, query }, next) {
      const { request } = run;
      const widget = widgetOf(run);
      if (!widget || (target && !folderOf(target).lineage.includes(widget.folder))) return next();
      if (!target) return withQuery(currentPath(request), changePairs(currentPairs(request), query, widget.key));
      return widgetUrl(request, widget, {
        act: target.id.slice(widget.folder.id.length).replace(/^\//, '') || 'index',
        ...query,
      });
    },
  }),
};

function start(from: SiteOutput, target: Target, props?: object, options: { name?: string } = {}): Promise<Html> {
  checkKeys('option of widget()', options, ['name']);
  const found = folderOf(target);
  const folder = holdsSite(found) ? (found.child('www') as Folder) : found;
  const embed = new Embed(from, {}, folder);
  const shown: ShownWidget = {
    widget: claim(embed.run, folder, options.name, found.name),
    effects: embed.output.effects,
    html: EMPTY,
  };
  embed.run.props = props;
  from.effects.push({ name: SHOWN_WIDGET, value: shown });
  return show(embed, shown.widget).then((html) => Object.assign(shown, { html }).html);
}

async function show(embed: Embed, widget: Widget): Promise<Html> {
  const { run } = embed;
  const { request } = run;
  const { ctx, site } = request;
  const { act = '', ...query } = stateIn(request, widget);
  const notFound = (): never => ctx.throw(404, `The widget "${widget.name}" has no such action`);
  // What a visitor names wrongly is not found, while a module without a default action is its author's fault.
  const target =
    act === ''
      ? widget.folder
      : ((await actionOf(site, findRequested(widget.folder, act) ?? notFound())) ?? notFound());
  const writes = writeOf(request).take(widget.key);
  [run.query, run.method] = [query, writes ? ctx.method : 'GET'];
  if (!(await embed.perform(target)) && writes) await deny(request);
  if (!embed.result) return EMPTY;
  const { invalid, template } = embed.result;
  if (invalid && !template) throw invalid;
  if (!template && !writes && act !== '') notFound();
  if (invalid) writeOf(request).isRefused = true;
  // An action that only writes has nothing to show, so the widget goes back to its start.
  const forward = embed.forward ?? (writes && !template ? widgetUrl(request, widget, {}) : undefined);
  if (forward === undefined) return addressForms(request, widget, await embed.render());
  redirect(request, 303, forward);
  return EMPTY;
}
