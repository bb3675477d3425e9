import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { run } from './checkout.js';
import { PROJECT, write } from './files.js';

/** These take 300 MB, so they are no development dependencies. */
const TOOLS = {
  '@hono/node-server': '^2.1.13',
  '@nestjs/common': '^12.0.0',
  '@nestjs/core': '^12.0.0',
  '@nestjs/platform-express': '^12.0.0',
  bun: '^1.5.0',
  deno: '^2.9.6',
  express: '^5.3.0',
  'express-ejs-layouts': '^2.5.1',
  fastify: '^5.12.10',
  hono: '^4.13.28',
  jest: '^30.5.2',
  multer: '^2.5.0',
  'serverless-http': '^4.0.0',
  ejs: '^3.1.10',
  koa: '^3.3.0',
  zod: '^4.6.7',
};

/** Installs the packed package and the tools once for a test file. `app(files)` makes a folder that can import them all. */
export function installHosts() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'matryoshka-hosts-')));
  let count = 0;
  beforeAll(async () => {
    await run(PROJECT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', root);
    const dependencies = { ...TOOLS, 'koa-matryoshka': `file:${readdirSync(root)[0]}` };
    write(root, { 'package.json': JSON.stringify({ private: true, type: 'module', dependencies }) });
    await run(root, 'npm', 'install');
  });
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return {
    bin: (name) => join(root, 'node_modules/.bin', name),
    cli: join(root, 'node_modules/koa-matryoshka/dist/cli/main.js'),
    app(files = {}) {
      const folder = join(root, `app-${++count}`);
      mkdirSync(folder);
      write(folder, files);
      return folder;
    },
  };
}

/** A site with an action in TypeScript, a form, an upload and a picture, below the folder `shop`. */
export const SHOP = {
  'shop/matryoshka.config.ts': `import type { Config } from 'koa-matryoshka';
    export default { bytes: true, markdown: true, auth: { roles: () => [], login: '/login' } } satisfies Config;`,
  'shop/lib/teas.ts': "export enum Size { Small = 'small' }\nexport const teas: string[] = [];",
  'shop/www/_layout.tpl': '<main><%= load.body %></main>',
  'shop/www/index.server.ts': `import { action, flash } from 'koa-matryoshka';
    import { z } from 'zod';
    import { teas } from '../lib/teas.ts';
    export default action({
      body: z.object({ name: z.string().min(2, 'Too short') }),
      get: async () => ({ teas }),
      post({ body }) { teas.push(body.name); flash('Saved'); },
      forward: 'index',
    });`,
  'shop/www/index.tpl': `<% const { Size } = await import('../lib/teas.ts') %>
    <form action="<%= url('index') %>"><input <%= field('name') %>><%= it.errors.name %></form>
    <p><%= it.teas.join() %> <%= Size.Small %> <%= flashes()[0]?.text %></p>`,
  'shop/www/echo.server.js': `export default { async post({ body, ctx }) {
    ctx.body = body.file ? { ...body, file: [...new Uint8Array(await body.file.arrayBuffer())] } : body;
  } };`,
  'shop/www/admin.server.js': "export default { roles: ['admin'], get() {} };",
  'shop/www/about.md': '# About',
  'shop/www/dot.png': Buffer.of(137, 0, 255),
};
