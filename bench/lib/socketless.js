import { IncomingMessage, ServerResponse } from 'node:http';
import Koa from 'koa';

const app = new Koa();

/** A GET through the middleware, with a route of the host behind it. A socket's cost would hide the site's own. */
export async function visit(site, url, expected) {
  const request = Object.assign(new IncomingMessage(), { method: 'GET', url, headers: { host: 'localhost' } });
  const response = Object.assign(new ServerResponse(request), { statusCode: 404 });
  const ctx = app.createContext(request, response);
  await site(ctx, async () => {
    ctx.body = 'host';
  });
  const body = String(ctx.body);
  if (expected !== undefined && body !== expected)
    throw new Error(`${url} gave ${ctx.status} "${body}", not "${expected}"`);
  return body;
}
