import { executionAsyncResource } from 'node:async_hooks';
import { pathToFileURL } from 'node:url';
import { COMMAND } from '../lib/site.js';
import { answer, listen } from '../lib/worker.js';
import { data, templateOf } from '../pages/data.js';
import { engines, folderOf } from '../pages/engines.js';
import { handWritten } from '../pages/hand-written.js';
import options, { pageAt } from '../pages/http-options.js';

const [kind, root, output, entry = '../../dist/index.js'] = process.argv.slice(2);

// The peers get the same help as a site does from src/lib/keep-tick.ts. Without it, their speed would depend on when garbage is collected.
process.nextTick(() => {
  globalThis.keptTick = executionAsyncResource();
});

async function koa(middleware) {
  const { default: Koa } = await import('koa');
  return listen(new Koa().use(middleware));
}

/** Koa types a string that starts with `<` as HTML, which is cheaper than setting the type. */
function koaSending(bodyOf) {
  const bodies = Object.fromEntries(Object.entries(pageAt).map(([path, page]) => [path, bodyOf(page)]));
  return koa((ctx) => {
    ctx.body = bodies[ctx.path]();
  });
}

async function koaRendering(engine) {
  const prepare = await engines[engine]();
  return koaSending((page) => prepare(templateOf(page)).bind(null, data[page]));
}

async function fastify(engine, folder, extension, engineOptions) {
  const { default: Fastify } = await import('fastify');
  const { default: view } = await import('@fastify/view');
  const app = Fastify();
  await app.register(view, { engine, root: folderOf(folder), production: true, options: engineOptions });
  for (const [path, page] of Object.entries(pageAt)) {
    const file = `${templateOf(page)}.${extension}`;
    app.get(path, (_, reply) => reply.viewAsync(file, data[page]));
  }
  await app.listen({ port: 0, host: '127.0.0.1' });
  return app.server.address().port;
}

const servers = {
  async matryoshka() {
    const { matryoshka } = await import(entry);
    return koa(matryoshka({ root, prepend: options.prepend, ...(output === 'bytes' && { bytes: true }) }));
  },
  /** The command runs in this process, so that its CPU time can be asked for. It prints its address once it listens. */
  serve: () =>
    new Promise((resolve, reject) => {
      console.log = (line) => resolve(Number(/:(\d+)\//.exec(line)[1]));
      process.argv = [process.execPath, COMMAND, 'serve', root, '--port', '0', '--host', '127.0.0.1'];
      import(pathToFileURL(COMMAND)).catch(reject);
    }),
  fixed: () =>
    koaSending((page) => {
      const flat = Buffer.from(handWritten[templateOf(page)](data[page])).toString();
      return () => flat;
    }),
  pug: () => koaRendering('Pug'),
  etaPreloaded: () => koaRendering('Eta, preloaded'),
  fastifyPug: async () =>
    fastify({ pug: (await import('pug')).default }, 'pug', 'pug', { compileDebug: false, self: true }),
};

const port = await servers[kind]();
answer({
  port: () => port,
  cpu() {
    const { user, system } = process.cpuUsage();
    return user + system;
  },
});
