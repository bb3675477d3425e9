import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import Koa from 'koa';
import { listen } from './site.js';

/**
 * Serves a folder as static hosts do. A folder's address gets its slash by a redirect, the type comes from the
 * extension, a query means nothing, and a missing file gets the nearest `404.html`.
 */
export function staticHost(root, base = '') {
  return listen(
    new Koa().use((ctx) => {
      if (!`${ctx.path}/`.startsWith(`${base}/`)) return;
      let path = join(root, decodeURIComponent(ctx.path.slice(base.length)));
      if (existsSync(path) && statSync(path).isDirectory()) {
        if (!ctx.path.endsWith('/')) return ctx.redirect(`${ctx.path}/`);
        path = join(path, 'index.html');
      }
      ctx.status = existsSync(path) ? 200 : 404;
      for (let folder = dirname(path); !existsSync(path); folder = dirname(folder)) path = join(folder, '404.html');
      ctx.type = extname(path);
      ctx.body = readFileSync(path);
    }),
  );
}
