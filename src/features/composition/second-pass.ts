// A layout's data is read before a widget in that layout takes its write. The page is then rendered a second time, as a
// read, around what the widget printed the first time.
import { type Action, type Effects, type Hooks, type SiteRequest, serveAgain } from '../../core/api.js';
import type { Html } from '../../lib/escape/html.js';
import { shownPath } from '../../lib/files.js';
import { hasOwnStatus } from '../../lib/http.js';
import { stateOf } from '../../lib/state.js';
import { isOwnPage } from './send-back.js';
import { writeOf } from './writes.js';

interface Saved {
  readonly key: string;
  readonly html: Html;
  readonly effects: Effects;
}

interface Passes {
  /** The code of a layout that ran while the write was still waiting. */
  early?: Action;
  saved?: Saved;
  isSecond?: boolean;
}

const passesOf = stateOf((_: SiteRequest): Passes => ({}));

/** Says that the code of a layout is about to read its data. */
export function noteLayoutData(request: SiteRequest, code: Action): void {
  if (request.isWrite && writeOf(request).isWaiting) passesOf(request).early = code;
}

/** Keeps the output of the action that has saved, if data from before its write is in the page. */
export function keepSaved(request: SiteRequest, saved: Saved): void {
  if (passesOf(request).early) passesOf(request).saved = saved;
}

/** In the second pass, what the action with this key printed when it saved. */
export function savedAt(request: SiteRequest, key: string): Saved | undefined {
  const passes = request.isWrite ? passesOf(request) : undefined;
  return passes?.isSecond && passes.saved?.key === key ? passes.saved : undefined;
}

export const secondPassHooks: Required<Pick<NonNullable<Hooks['forWrites']>, 'onPage'>> = {
  onPage({ request }, next) {
    const passes = passesOf(request);
    if (!passes.saved || passes.isSecond) return next();
    return isOwnPage(request, request.addressWith(request.queryPairs)).then(async (isOwn) => {
      passes.isSecond = isOwn && !(hasOwnStatus(request.ctx) && request.ctx.status >= 400);
      if (passes.isSecond) return void (await serveAgain(request));
      request.site.reports.add('LAYOUT_DATA', 'this data was read before a widget in the layout saved its form', {
        file: shownPath(passes.early?.server ?? ''),
        hint: "Give the widget's action a `forward`. The site cannot run a Koa handler or your own route a second time.",
      });
      return next();
    });
  },
};
