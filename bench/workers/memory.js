import Koa from 'koa';
import { Engine, matryoshka } from '../../dist/index.js';
import { answer, listen, liveBytes } from '../lib/worker.js';
import { data } from '../pages/data.js';

let renders = 0;

const site = matryoshka({
  bytes: true,
  root: process.argv[2],
  helpers: { countRender: () => void renders++ },
  prepend(_, ctx) {
    Object.assign(ctx.state, data.small);
  },
});
const port = await listen(new Koa().use(site));

const ROWS = '<% for (let n = 0; n < it.count; n++) { %><tr><td>«<%= n %>»</td><td><%= it.name %></td></tr>\n<% } %>';
const engine = new Engine();
const renderRows = async (count) =>
  (await engine.renderString(ROWS, { count, name: 'Том & Джерри' }, { bytes: true })).length;

/** Replaces one template again and again, as edits in `dev` do. */
function editTemplate(count) {
  for (let version = 0; version < count; version++) {
    engine.define('edited', `${`<p>Version ${version} — of many.</p>`.repeat(100)}<%= it.name %>`);
    engine.renderSync('edited', { name: 'Том' }, { bytes: true });
  }
}

answer({ editTemplate, renderRows, port: () => port, renders: () => renders, liveBytes });
