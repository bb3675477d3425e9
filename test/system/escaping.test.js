import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { render, seeded } from '../support/engine.js';
import { asParsed, hostile } from '../support/hostile.js';

const PAGE = `<!doctype html>
<script>window.seen = []; window.hits = 0; function hit() { hits++ } function got(x) { seen.push(x) }</script>
<title>[<%= it.v %>]</title>
<style>#styled { color: <%= it.v %>; width: 7px } #styled::after { content: "<%= it.v %>"; height: 3px }</style>
<p id="text" title="<%= it.v %>" lang=<%= it.v %> data-both=<%= it.v %><%= it.w %> <%= attrs({ 'data-a': it.v }) %>>[<%= it.v %>]</p>
<!-- <%= it.v %><%= it.w %>> -->
<textarea><%= it.v %></textarea>
<noscript><p title="<%= it.v %>"></p></noscript>
<p id="styled" style="color: <%= it.w %>; height: 5px"></p>
<a id="whole" href="<%= it.v %>"></a><a id="split" href="<%= it.v %><%= it.w %>"></a>
<a id="query" href="https://site.test/?q=<%= it.v %>"></a>
<svg><title><%= it.v %></title><script>got(<%= it.v %>)</script></svg>
<script>got(<%= it.v %>); got('<%= it.v %>'); got(\`<%= it.v %>\`) /* <%= it.v %> */ // <%= it.w %>
</script>
<button onclick="got(<%= it.v %>); got('<%= it.v %>')"></button>`;

/** Runs in the browser. Each page gets a frame of its own, so that its scripts run as on a first visit. */
function visit(html) {
  const frame = document.body.appendChild(document.createElement('iframe'));
  const view = frame.contentWindow;
  view.document.write(html);
  view.document.close();
  const find = (selector) => view.document.querySelector(selector);
  find('button').click();
  const styled = view.getComputedStyle(find('#styled'));
  const text = find('#text');
  const result = {
    structure: [...view.document.querySelectorAll('*')].map((node) => [node.localName, ...node.getAttributeNames()]),
    sizes: [styled.width, styled.height, view.getComputedStyle(find('#styled'), '::after').height],
    text: text.textContent,
    title: find('title').textContent,
    values: [text.title, text.lang, text.dataset.a, find('textarea').value],
    protocols: [find('#whole').protocol, find('#split').protocol],
    scripts: [...view.seen, new URL(find('#query').href).searchParams.get('q')],
    hits: view.hits,
  };
  frame.remove();
  return result;
}

test('in Chromium, any string stays data in every place of a page', async () => {
  const browser = await openPage();
  const look = async (v, w) => browser.evaluate(visit, await render(PAGE, { v, w }));
  const { structure } = await look('a', 'b');
  const property = fc.asyncProperty(hostile, hostile, async (v, w) => {
    const safe = expect.stringMatching(/^(?:https?|mailto|tel|sms|ftp|about)?:$/);
    expect(await look(v, w)).toEqual({
      structure,
      sizes: ['7px', '5px', '3px'],
      text: asParsed(`[${v}]`, ''),
      title: asParsed(`[${v}]`),
      values: Array(4).fill(asParsed(v)),
      protocols: [safe, safe],
      scripts: Array(7).fill(v),
      hits: 0,
    });
  });
  await fc.assert(property, seeded(200));
});

test('in Chromium, a value is no script in a srcdoc, nor a live link after markup that reads in two ways', async () => {
  const source = `<script>hits = 0; hit = () => hits++</script>
<iframe srcdoc="<script>parent.seen = [<%= it.code %>, '<%= it.code %>']</script>"></iframe>
<noscript><!--</noscript><a href="<%= it.url %>">--></a>
<div><svg></div><title><!--</title><a href="<%= it.url %>">--></a>`;
  const [code, url] = ["'+parent.hit()+'", 'javascript:hit()'];
  const browser = await openPage();
  await browser.setContent(await render(source, { code, url }));
  const look = () => ({ hits, seen, links: [...document.links].map(({ href }) => href) });
  expect(await browser.evaluate(look)).toEqual({ hits: 0, seen: [code, code], links: Array(2).fill('about:invalid') });
});
