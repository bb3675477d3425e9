import { actionOf, Folder, findRequested, knownAction, type SiteRequest } from '../../../core/api.js';
import { nest } from '../../../lib/body/fields.js';
import { isUnder, type Pairs, splitAddress } from '../../../lib/query-string.js';
import { onThisPage, type Place, type View } from '../places.js';
import { claimReads } from './forms.js';
import { relinkerOf, relinkSite, showsSite } from './whole-site.js';
import { stateIn, type Widget, widgetUrl } from './widget.js';

/** How a widget reads its state from the address, and gets its forms back. */
export function placeOf(request: SiteRequest, widget: Widget, start: View): Place {
  const { key, folder } = widget;
  const ownState = (): Pairs => stateIn(request.queryPairs, widget);
  const actIn = (state: Pairs): string | undefined => state.find(([name]) => name === 'act')?.[1];
  return {
    key,
    async view(state = ownState()) {
      const { act = '', ...query } = state.length === 0 ? {} : nest(request, state, 400);
      if (act === '') return { target: start.target, query: { ...start.query, ...query } };
      const found = findRequested(folder, act);
      return { target: (found && (await actionOf(request.site, found))) ?? noSuchAction(request, widget), query };
    },
    aim(written) {
      const to = onThisPage(request, written);
      if (!to) return undefined;
      const second = stateIn(to.pairs, widget);
      const action =
        actIn(second) === actIn(ownState()) ? undefined : knownAction(findRequested(folder, actIn(second)));
      if (!action || action instanceof Folder || action.template) return { href: to.href + to.hash };
      // The address keeps the state that shows this form, for when it is refused.
      const pairs = [
        ...to.pairs.filter(([name]) => !isUnder(name, key)),
        ...request.queryPairs.filter(([name]) => isUnder(name, key)),
      ];
      return { href: request.addressWith(pairs) + to.hash, second };
    },
    // An action that only writes has nothing to show, so the widget goes back to its start.
    leave(forward, run) {
      if (forward === undefined) return widgetUrl(request, widget, {});
      const { path, query } = splitAddress(forward);
      const isByHand = showsSite(widget) && path !== request.wholePath && !request.isFinal(path + query);
      const own = forward.startsWith(`${request.prefix}/`) ? forward.slice(request.prefix.length) : forward;
      return (isByHand && relinkerOf(run, widget)(own)) || forward;
    },
    rewrite: (html, run) =>
      claimReads(request, widget, showsSite(widget) ? relinkSite(html, relinkerOf(run, widget)) : html),
  };
}

export function noSuchAction({ ctx }: SiteRequest, { name }: Widget): never {
  return ctx.throw(404, `The widget "${name}" has no such action`);
}
