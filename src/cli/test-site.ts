import { STATUS_CODES } from 'node:http';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { MatryoshkaError } from '../lib/error.js';
import { type Config, openProject, readConfig } from './config.js';
import { CookieJar } from './cookie-jar.js';
import { type LocalResponse, localRequest } from './local-request.js';

export interface TestSite {
  /** Like the global `fetch`, for one visitor with a browser: it keeps cookies, and follows redirects within the site. */
  fetch(path: string | URL | Request, init?: RequestInit): Promise<Response>;
  close(): Promise<void>;
}

const MOST_REDIRECTS = 20;
const REDIRECTS = [301, 302, 303, 307, 308];

/** `options` take the place of those in the config file. */
export async function testSite(dir: string | URL = '.', options: Config = {}): Promise<TestSite> {
  process.setSourceMapsEnabled(true);
  const read = await readConfig(String(dir).startsWith('file:') ? fileURLToPath(dir) : String(dir));
  const { app, site, middleware } = await openProject({ ...read, dev: false, ...options }, { stubs: 'memory' });
  const listener = app.callback();
  const { origin, host, protocol } = new URL(site.options.origin ?? 'http://localhost');
  const jar = new CookieJar();
  /** The page that the visitor is on, from which a form is sent. */
  let page: string | undefined;
  let isClosed = false;
  const liveBodies = new Set<() => void>();

  async function send(
    url: URL,
    method: string,
    given: Headers,
    body?: Buffer,
    signal?: AbortSignal,
  ): Promise<Response> {
    const headers: Record<string, string> = { ...(page && { referer: page }), ...Object.fromEntries(given) };
    const cookie = [headers.cookie, jar.headerFor(url.pathname)].filter(Boolean).join('; ');
    if (cookie) headers.cookie = cookie;
    const sent = { method, headers, body, isSecure: protocol === 'https:', liveBodies, signal };
    const response = await toResponse(await localRequest(listener, host, url.pathname + url.search, sent), method);
    for (const line of response.headers.getSetCookie()) jar.keep(line, url.pathname);
    return response;
  }

  async function fetch(path: string | URL | Request, init: RequestInit = {}): Promise<Response> {
    if (isClosed) throw new MatryoshkaError('NO_REQUEST', 'this site was closed');
    let url = new URL(path instanceof Request ? path.url : path, origin);
    if (url.origin !== origin)
      throw new MatryoshkaError('BAD_PATH', `${url} is not on this site`, { hint: 'Give a path, as in "/news/".' });
    const request = new Request(path instanceof Request ? path : url, init);
    let { method } = request;
    // The signal of `request` stops following this one once `request` is garbage.
    const signal = init.signal ?? (path instanceof Request ? path.signal : undefined);
    let body = request.body ? Buffer.from(await request.arrayBuffer()) : undefined;
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      signal?.throwIfAborted();
      const response = await send(url, method, request.headers, body, signal);
      const { status, headers } = response;
      const location = REDIRECTS.includes(status) ? headers.get('Location') : null;
      if (location !== null && request.redirect === 'error') throw new TypeError(`${url} redirects to ${location}`);
      if (location === null || request.redirect === 'manual' || new URL(location, url).origin !== origin) {
        url.hash = '';
        if (location === null && headers.get('Content-Type')?.startsWith('text/html')) page = url.href;
        return Object.defineProperties(response, { url: { value: url.href }, redirected: { value: redirects > 0 } });
      }
      url = new URL(location, url);
      if (status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST') {
        method = 'GET';
        body = undefined;
        request.headers.delete('Content-Type');
      }
    }
    throw new TypeError(`${path} redirects more than ${MOST_REDIRECTS} times, last to ${url}`);
  }

  return {
    fetch,
    close() {
      isClosed = true;
      for (const end of liveBodies) end();
      return middleware.close();
    },
  };
}

async function toResponse({ status, headers, body }: LocalResponse, method: string): Promise<Response> {
  const lines = Object.entries(headers).flatMap(([name, value]) =>
    [value].flat().map((one): [string, string] => [name, String(one)]),
  );
  // A file is read at once, so that it is closed even if the test never reads the body.
  const content = Buffer.isBuffer(body) ? body : headers['accept-ranges'] ? await buffer(body) : Readable.toWeb(body);
  const isEmpty = method === 'HEAD' || [204, 205, 304].includes(status);
  return new Response(isEmpty ? null : content, { status, statusText: STATUS_CODES[status], headers: lines });
}
