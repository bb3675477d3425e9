import { peakBytes } from '../lib/peak.cjs';
import { assertSamePage } from '../lib/same-page.js';
import { answer, liveBytes } from '../lib/worker.js';

const compilers = {
  async matryoshka() {
    const { Engine } = await import('../../dist/engine.js');
    return (source) => {
      const engine = new Engine();
      return (data) => engine.renderString(source, data);
    };
  },
  async Eta() {
    const { Eta } = await import('eta');
    const eta = new Eta();
    return (source) => {
      const template = eta.compile(source);
      return (data) => eta.render(template, data);
    };
  },
  async EJS() {
    const { default: ejs } = await import('ejs');
    return (source) => ejs.compile(source, { compileDebug: false, strict: true, localsName: 'it' });
  },
};

const DATA = { name: 'Tom & <Jerry>', href: '/shop/', on: true, list: ['a', 'b'] };
const NAME = 'Tom &amp; &lt;Jerry&gt;';

/** Each is a line of a template and what it prints. */
const LINES = [
  (id) => [`<p id="${id}"><%= it.name %></p>`, `<p id="${id}">${NAME}</p>`],
  (id) => [
    `<a href="<%= it.href %>${id}" title="<%= it.name %>">go</a>`,
    `<a href="/shop/${id}" title="${NAME}">go</a>`,
  ],
  (id) => [`<% if (it.on) { %><b>${id}</b><% } else { %><i>off</i><% } %>`, `<b>${id}</b>`],
  (id) => [`<p class="${id}<%= it.on ? ' on' : '' %>">text</p>`, `<p class="${id} on">text</p>`],
  (id) => [`<% for (const item of it.list) { %><u>${id}<%= item %></u><% } %>`, `<u>${id}a</u><u>${id}b</u>`],
];

const compile = await compilers[process.argv[2]]();
const held = [];
let made = 0;

/** No two sources are alike, because V8 keeps the code of a source that it has seen. */
function makeTemplate(count) {
  made++;
  const lines = Array.from({ length: count }, (_, index) => LINES[index % LINES.length](`t${made}-${index}`));
  return { source: lines.map(([tags]) => tags).join('\n'), expected: lines.map(([, html]) => html).join('\n') };
}

/** It renders once, because V8 finishes compiling a function only when it is called. */
async function firstRender(source) {
  const render = compile(source);
  return { render, html: await render(DATA) };
}

answer({
  /** The peak is a high-water mark, so this must be the first call in its process. */
  async peak(count) {
    await firstRender(makeTemplate(LINES.length).source);
    const { source, expected } = makeTemplate(count);
    globalThis.gc();
    const before = process.memoryUsage.rss();
    const { html } = await firstRender(source);
    const peak = peakBytes() - before;
    assertSamePage(`${process.argv[2]}'s page of ${count} lines`, html, expected);
    return peak;
  },

  /** Sharing among several copies keeps the compiler's own growth out of the figure. */
  async kept(count, copies) {
    const before = liveBytes();
    for (let copy = 0; copy < copies; copy++) held.push((await firstRender(makeTemplate(count).source)).render);
    return (liveBytes() - before) / copies;
  },

  async time(count) {
    const { source } = makeTemplate(count);
    const start = performance.now();
    // Held, so that freeing it later cannot offset what `kept` measures.
    held.push((await firstRender(source)).render);
    return performance.now() - start;
  },
});
