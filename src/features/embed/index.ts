import { isRead } from '../../actions/http.js';
import type { Html } from '../../render/html.js';
import type { Feature } from '../../site/feature.js';
import { SPARE } from './deletes.js';
import { Embed, embedHelper } from './embed.js';
import { ADDRESSEE, SECOND_ACTION, writeOf } from './writes.js';

export { Embed, embedHelper, sendJoined } from './embed.js';
export { addressForms, isClaimed, onThisPage, type Place, showInPlace, TAKEN, type View } from './places.js';
export { ADDRESSEE, writeOf } from './writes.js';

declare module '../../render/helper-types.js' {
  interface OwnHelpers {
    /** Runs an action, and gives its output. */
    embed(action: string, query?: object): Promise<Html>;
  }
}

export const embed: Feature = {
  setup(site) {
    site.reserved.add(ADDRESSEE).add(SECOND_ACTION).add(SPARE);
    return {
      helpers: {
        embed: embedHelper('action', (from, target, query?: object) => new Embed(from, { ...query }).show(target)),
      },
      isForWrites: true,
      onAction(run, next) {
        if (!run.parent && !isRead(run.method) && writeOf(run.request).passesBy(run)) run.method = 'GET';
        return next();
      },
      onPage(page, next) {
        writeOf(page.request).finish();
        return next();
      },
    };
  },
};
