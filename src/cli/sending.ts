// Shortcuts for an app that has no middleware but the site, where no code of the site's could tell.

import type { RequestListener } from 'node:http';
import { setImmediate } from 'node:timers/promises';
import type Koa from 'koa';
import { DONE } from '../core/render/base-load.js';
import { isPageBody } from '../core/site/page.js';
import type { Site } from '../core/site/site.js';

/** With no other middleware, only Koa reads a page's body before it is sent. Whoever looks later finds a string. */
export function sendBytesUnseen({ response }: Koa, site: Site): void {
  const inherited = Object.getPrototypeOf(response);
  if (Object.hasOwn(response, 'body')) return;
  site.sendsBytes = true;
  Object.defineProperty(response, 'body', {
    set: Object.getOwnPropertyDescriptor(inherited, 'body')?.set,
    get(this: Koa.Response) {
      const body = Reflect.get(inherited, 'body', this);
      return this.res.writableEnded && isPageBody(this, body) ? String(body) : body;
    },
  });
}

/**
 * Koa reads the global `Response` for any body but a text or a Buffer. Without WebAssembly, as under `node --jitless`,
 * the first read leaves a failed promise inside Node 20, which would end the process.
 */
export async function readResponseSafely(): Promise<void> {
  if ('WebAssembly' in globalThis) return;
  const ignore = (error: unknown): void => {
    if (!String(error).includes('WebAssembly')) throw error;
  };
  process.on('unhandledRejection', ignore);
  Reflect.get(globalThis, 'Response');
  await setImmediate();
  process.off('unhandledRejection', ignore);
}

type KoaInside = Koa & { handleRequest(ctx: Koa.Context, run: () => unknown): unknown; ctxStorage?: unknown };

/** Like `app.callback()`, but a page that was ready at once is sent without Koa's promises and listeners. */
export function listenerOf(koa: Koa): RequestListener {
  const app = koa as KoaInside;
  const callback = app.callback();
  const [site, ...others] = app.middleware;
  const isChanged = ['callback', 'handleRequest'].some((name) => Object.hasOwn(app, name));
  if (!site || others.length > 0 || isChanged || app.ctxStorage) return callback;
  const next = (): Promise<void> => DONE;
  return (req, res) => {
    const ctx = app.createContext(req, res);
    const { response } = ctx;
    let work: unknown;
    res.statusCode = 404;
    try {
      work = site(ctx, next);
    } catch (error) {
      work = Promise.reject(error);
    }
    const { body } = response;
    const { statusCode } = res;
    const isReady = work === DONE && statusCode === 200 && req.method === 'GET' && isPageBody(response, body);
    try {
      if (isReady && ctx.respond !== false && !res.headersSent) return void res.end(body);
    } catch (error) {
      // Node refuses some headers only now, and a listener of the headers may throw.
      work = Promise.reject(error);
    }
    app.handleRequest(ctx, () => {
      // Koa has just put back the status that every response starts with.
      res.statusCode = statusCode;
      return work;
    });
  };
}
