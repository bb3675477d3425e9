import { fileURLToPath } from 'node:url';
import type Koa from 'koa';
import { refuseBundledSite } from '../lib/loader/runtime.js';
import type { Matryoshka } from '../matryoshka.js';
import { type Config, openProject, readConfig } from './config.js';

/**
 * The Koa app that `matryoshka serve` would run for the site in a folder, without listening.
 * `options` take the place of those in the config file. The app's `close()` is that of its site.
 *
 * @example express().use('/shop', (await loadApp('shop')).callback())
 */
export async function loadApp(dir: string | URL = '.', options: Config = {}): Promise<Koa & Pick<Matryoshka, 'close'>> {
  refuseBundledSite();
  const read = await readConfig(String(dir).startsWith('file:') ? fileURLToPath(dir) : String(dir));
  // The host may put middleware around the site, which expects a page to be a string.
  const config = { ...read, bytes: read.bytes ?? false, dev: read.dev ?? false, ...options };
  const { app, site, middleware, streams } = await openProject(config, {});
  followHostsMount(app, site.base);
  // The site never sees an event stream that the middleware of `setup` answers with.
  if (app.middleware.length > 1)
    app.middleware.unshift((ctx, next) => {
      const work = next();
      streams.watch(ctx, work);
      return work;
    });
  return Object.assign(app, { close: middleware.close });
}

/** Express takes the path of a mount off the URL. This tells the site of it as `koa-mount` would. */
function followHostsMount(app: Koa, base: string): void {
  const { createContext } = app;
  app.createContext = function (this: Koa, req, res) {
    const ctx = createContext.call(this, req, res);
    const { baseUrl, originalUrl } = req as { baseUrl?: string; originalUrl?: string };
    // A site whose `base` is that path has it in its URLs already.
    if (baseUrl && originalUrl && !base.toLowerCase().endsWith(baseUrl.toLowerCase())) {
      Object.assign(ctx, { mountPath: baseUrl, originalUrl });
      ctx.request.originalUrl = originalUrl;
    }
    return ctx;
  } as Koa['createContext'];
}
