import { answer, listen } from '../lib/worker.js';
import { data, templateOf } from '../pages/data.js';
import { engines, folderOf } from '../pages/engines.js';
import { handWritten } from '../pages/hand-written.js';

const [kind, root, output, entry = '../../dist/index.js'] = process.argv.slice(2);
const pageAt = { '/small/': 'small', '/dashes/': 'dashes', '/partials/': 'partials' };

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
    function prepend(_, ctx) {
      ctx.state = data[pageAt[ctx.path]] ?? ctx.state;
    }
    return koa(matryoshka({ root, prepend, ...(output === 'bytes' && { bytes: true }) }));
  },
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
answer({ port: () => port, cpu: () => process.cpuUsage() });
