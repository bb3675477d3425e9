import { text } from 'node:stream/consumers';

const IMPORTS = `import { action, defineModule, integration, invalid, load, returnTo, url } from 'koa-matryoshka';
import { z } from 'zod';`;

/** The text of a `.server` file whose action has these keys. */
export const server = (keys) => `${IMPORTS}\nexport default action({ ${keys} });`;

/** The text of a `_module` file with these keys. */
export const module = (keys) => `${IMPORTS}\nexport default defineModule({ ${keys} });`;

/** The visitor names their roles in a header, which `as('admin')` makes. */
export const auth = { roles: (ctx) => ctx.get('X-Roles').split(',').filter(Boolean) };
export const as = (...roles) => ({ 'x-roles': roles.join(',') });

export const FORM = 'application/x-www-form-urlencoded';

/** `/echo` answers a post with its body as JSON, in which a file is its name, type and text. */
export const ECHO = {
  'www/echo.server.js': `import { action } from 'koa-matryoshka';
    const show = async (value) => {
      if (value instanceof File) return { file: value.name, type: value.type, text: await value.text() };
      if (Array.isArray(value)) return Promise.all(value.map(show));
      if (typeof value !== 'object' || value === null) return value;
      return Object.fromEntries(await Promise.all(Object.entries(value).map(async ([key, item]) => [key, await show(item)])));
    };
    export default action({ formats: ['json'], post: ({ body }) => show(body) });`,
};

export function postAs(site, path, type, body, headers) {
  return site.send(path, { method: 'POST', headers: { 'content-type': type, ...headers }, body });
}

/** The status and the parsed JSON of a response. */
export async function json(sent) {
  const response = await sent;
  return [response.status, JSON.parse(response.text)];
}

/** The type and bytes of these entries as the platform's own multipart encoder writes them. */
export async function multipart(entries) {
  const form = new FormData();
  for (const [name, value] of entries) form.append(name, value);
  const encoded = new Response(form);
  return [encoded.headers.get('content-type'), Buffer.from(await encoded.arrayBuffer())];
}

/** Acts as `@koa/bodyparser` does: it keeps `rawBody`, and sets `{}` for a type that it leaves unread. */
export async function bodyParser(ctx, next) {
  ctx.request.body = {};
  if (ctx.is('json', 'urlencoded')) {
    const raw = await text(ctx.req);
    ctx.request.rawBody = raw;
    ctx.request.body = ctx.is('json') ? JSON.parse(raw) : Object.fromEntries(new URLSearchParams(raw));
  }
  await next();
}
