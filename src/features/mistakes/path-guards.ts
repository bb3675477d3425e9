// A site with a `base` answers with that base left on too, and `ctx.path` then starts with it.

import type { Hooks, Run, Site, SiteRequest } from '../../core/api.js';
import { then } from '../../lib/eventual.js';
import { spotIn } from '../../lib/stack-spot.js';

/** Reports `prepend`, `auth.allow` or a `before` hook when it reads a `ctx.path` or `ctx.url` that has the base in front. */
export function pathGuardChecks(site: Site): Pick<Hooks, 'onRequest' | 'onAction'> {
  const pastHooks = new WeakSet<Run>();

  function report(name: string, value: string): void {
    const spot = spotIn(new Error().stack ?? '', site.root);
    const place = spot ? ` at line ${spot.line}` : '';
    site.reports.add('PATH_WITH_BASE', `a hook read ctx.${name}${place}, and it starts with the base "${site.base}"`, {
      file: spot?.path,
      key: place,
      value,
      hint: 'The site answers with and without its base, so a guard on ctx.path can be passed. List `roles` in a _module file, or read load.path.',
    });
  }

  return {
    onRequest(request, next) {
      const { ctx } = request;
      if (!hasBaseLeftOn(request)) return next();
      let isInPrepend = true;
      const inherited = Object.getPrototypeOf(ctx.request);
      // `ctx.path` and `ctx.url` read these.
      for (const name of ['path', 'url'])
        Object.defineProperty(ctx.request, name, {
          configurable: true,
          get() {
            const { running } = request;
            const value = Reflect.get(inherited, name, this);
            const isInHook = isInPrepend || (running.definition && !pastHooks.has(running));
            if (isInHook && !request.isOver) report(name, value);
            return value;
          },
          set(value: string) {
            Reflect.set(inherited, name, value, this);
          },
        });
      return then(next(), () => {
        isInPrepend = false;
      });
    },
    onAction(run, next) {
      pastHooks.add(run);
      return next();
    },
  };
}

function hasBaseLeftOn({ ctx, site, moved, path }: SiteRequest): boolean {
  return [path, moved + path, path || '/'].some((rest) => ctx.request.path === site.base + rest);
}
