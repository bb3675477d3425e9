// It imports nothing of the benchmark's, since that would count as its start-up.
import { Eta } from 'eta';
import Koa from 'koa';

const [views, json] = process.argv.slice(2);
const eta = new Eta({ views, cache: true });
const app = new Koa().use((ctx) => {
  ctx.body = eta.render('small', JSON.parse(json));
});
const server = app.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
