import type { Feature, Site } from '../../core/api.js';
import { then } from '../../lib/eventual.js';
import { oneOf } from '../../lib/expect.js';
import { shownPath } from '../../lib/files.js';
import { isRead } from '../../lib/http.js';
import { LiveSitemap } from './live.js';
import { sitemapFiles } from './xml.js';

declare module '../../core/site/options.js' {
  interface Options {
    /** Serve `/sitemap.xml`, with the pages that a guest may see. */
    sitemap?: boolean;
  }
}

const NAME = /^sitemap(?:-[1-9]\d*)?\.xml$/;

export const sitemap: Feature = {
  options: { sitemap: oneOf(true, false) },
  setup(site, begin) {
    if (!site.options.sitemap) return undefined;
    const live = new LiveSitemap(site, begin);
    return {
      answers: (folder, name) => folder === site.www && NAME.test(name),
      // A page that is known has no need of this feature's route.
      appliesTo: () => false,
      start() {
        const file = ownSitemap(site);
        const hint = 'Delete it, or turn the option off.';
        if (file)
          site.reports.add('FILE_NAME', 'this is served in place of the "sitemap" option\'s', {
            file: shownPath(file),
            hint,
          });
      },
      onRoute({ request, names }, next) {
        const isAsked = names.length === 1 && NAME.test(names[0] as string) && isRead(request.run.method);
        if (!isAsked || request.moved) return next();
        return then(next(), (route) =>
          (route && site.www.spellingOf(names[0] as string)) || ownSitemap(site)
            ? route
            : { guardedBy: [], serve: () => live.send(request) },
        );
      },
    };
  },
};

/** For `build`, which knows the pages by having fetched them. */
export function exportedSitemap(site: Site, paths: Iterable<string>): Map<string, string> {
  const { origin, sitemap: isWanted } = site.options;
  if (!isWanted || !origin || ownSitemap(site)) return new Map();
  const start = new URL(origin).origin + site.base;
  return new Map([...sitemapFiles(site, paths)].map(([path, file]) => [path, file.text(start)]));
}

function ownSitemap({ www }: Site): string | undefined {
  const action = www.action('sitemap.xml');
  return action?.template ?? action?.server ?? www.file('sitemap.xml');
}
