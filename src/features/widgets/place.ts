import { nest } from '../../actions/fields.js';
import { Folder } from '../../actions/folder.js';
import { actionOf, findRequested, knownAction } from '../../actions/lookup.js';
import { splitAddress } from '../../markup/forms.js';
import { isUnder, type Pairs, withQuery } from '../../site/query-string.js';
import type { SiteRequest } from '../../site/request.js';
import { currentPairs, currentPath } from '../../site/urls.js';
import { onThisPage, type Place, type View } from '../embed/index.js';
import { claimReads } from './forms.js';
import { givenUrls, relinkerOf, relinkSite } from './whole-site.js';
import { stateIn, type Widget, widgetUrl } from './widget.js';

/** How a widget reads its state from the address, and gets its forms back. */
export function placeOf(request: SiteRequest, widget: Widget, start: View): Place {
  const { key, folder } = widget;
  const ownState = (): Pairs => stateIn(currentPairs(request), widget);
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
        ...currentPairs(request).filter(([name]) => isUnder(name, key)),
      ];
      return { href: withQuery(currentPath(request), pairs) + to.hash, second };
    },
    // An action that only writes has nothing to show, so the widget goes back to its start.
    leave(forward, run) {
      if (forward === undefined) return widgetUrl(request, widget, {});
      const { path, query } = splitAddress(forward);
      const isByHand = folder === folder.home && path !== currentPath(request) && !givenUrls(request).has(path + query);
      const own = forward.startsWith(`${request.prefix}/`) ? forward.slice(request.prefix.length) : forward;
      return (isByHand && relinkerOf(run, widget)(own)) || forward;
    },
    rewrite: (html, run) =>
      claimReads(request, widget, folder === folder.home ? relinkSite(html, relinkerOf(run, widget)) : html),
  };
}

export function noSuchAction({ ctx }: SiteRequest, { name }: Widget): never {
  return ctx.throw(404, `The widget "${name}" has no such action`);
}
