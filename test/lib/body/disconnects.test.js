import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { FORM, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const FILES = {
  'tpl/400.tpl': 'bad',
  'www/action.server.js': server("post() { throw new Error('it ran') }"),
  'www/handler.server.js': 'export default async (ctx) => { ctx.body = await ctx.req.toArray() }',
  'www/shop/index.server.js': server("post() { throw new Error('it ran') }"),
  'www/shop/index.tpl': 'shop',
  'www/host.tpl': "<%= widget('shop') %>",
};

test.each(['destroy', 'resetAndDestroy'])('a client that leaves an upload by %s is no error', async (leave) => {
  const requests = [];
  const site = await serve(FILES, {}, (app, inner) =>
    app.use((ctx, next) => requests[requests.push({ ctx, done: next() }) - 1].done).use(inner),
  );
  for (const path of ['/action', '/handler', '/host?_widget=shop'])
    for (const type of ['multipart/form-data; boundary=b', FORM]) {
      const socket = connect(new URL(site.origin).port, '127.0.0.1');
      await once(socket, 'connect');
      socket.write(`POST ${path} HTTP/1.1\r\nHost: a\r\nContent-Type: ${type}\r\nContent-Length: 9999\r\n\r\n--b\r\n`);
      await expect.poll(() => requests[0]?.ctx.req.readableDidRead, { timeout: 10_000 }).toBe(true);
      socket[leave]();
      await requests.pop().done;
      await setTimeout(5);
      expect([site.errors, site.logs], `${path} ${type}`).toEqual([[], []]);
    }
});
