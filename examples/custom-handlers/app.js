import Router from '@koa/router';
import Koa from 'koa';
import { integration, load, matryoshka } from 'koa-matryoshka';

const app = new Koa();
const router = new Router();

router.get('/', () => integration('main.tpl'));

router.get('/hello/:name', async (ctx) => {
  load.title = `Hello, ${ctx.params.name}`;
  await integration('main.tpl', { name: ctx.params.name });
});

// The app's other routes go on as before.
router.get('/api/time', (ctx) => {
  ctx.body = { now: new Date().toISOString() };
});

app.use(matryoshka({ root: import.meta.dirname, layout: 'default.tpl' }));
app.use(router.routes());

const server = app.listen(process.env.PORT ?? 3000, '127.0.0.1', () => {
  console.log(`Serving http://127.0.0.1:${server.address().port}/`);
});
