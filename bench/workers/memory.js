import Koa from 'koa';
import { matryoshka } from '../../dist/index.js';
import { answer, listen, liveBytes } from '../lib/worker.js';
import { data } from '../pages/data.js';

let renders = 0;

const site = matryoshka({
  root: process.argv[2],
  helpers: { countRender: () => void renders++ },
  prepend(_, ctx) {
    Object.assign(ctx.state, data.small);
  },
});
const port = await listen(new Koa().use(site));

answer({ port: () => port, renders: () => renders, liveBytes });
