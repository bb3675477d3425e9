import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { serve } from '../../support/site.js';

const SITE = {
  'blocks/b-link/b-link.css': '.b-link {}',
  'tpl/page.tpl': '',
  'tpl/row.tpl': '',
  'www/_layout.tpl': '<body><%= load.body %></body>',
  'www/feed.xml.tpl': '<feed/>',
  'www/poll/index.tpl': '',
  'www/news/_layout.tpl': '<%= load.body %>',
  'www/news/index.tpl': `<%= include('row') %><%= include('row') %><%= embed('/poll/') %><%= bem('link') %>
    <% create.file('/made/', 'page'); load.log('<hello>') %>`,
};

test('lists the dolls, partials, modules, blocks, stubs and log lines', async () => {
  const text = await (await serve(SITE, { dev: true })).text('/news/');
  const section = (title) =>
    [
      ...text
        .split(`<h2>${title}`)[1]
        .split('</ol>')[0]
        .matchAll(/<span>(.*?)<\/span><small>(.*?)</g),
    ].map((row) => row.slice(1));
  const time = expect.stringMatching(/^\d+\.\d ms$/);
  expect(section('Dolls')).toEqual([
    ['www/news/index.tpl', time],
    ['www/news/_layout.tpl', time],
    ['www/_layout.tpl', time],
  ]);
  expect(section('Partials')).toContainEqual(['tpl/row.tpl', expect.stringMatching(/^2 ×/)]);
  expect(['Modules', 'Blocks', 'Stubs', 'Log'].map((title) => section(title).map(([name]) => name))).toEqual([
    ['news', 'poll'],
    ['b-link'],
    ['www/made/index.tpl'],
    ['info: &lt;hello&gt;'],
  ]);
  expect(text).toMatch(/<\/script><\/body>$/);
});

test('never appears outside dev, nor do its addresses', async () => {
  const { text, get } = await serve(SITE);
  expect(await text('/news/')).not.toContain('matryoshka');
  expect([(await get('/_matryoshka/client.js')).status, (await get('/_matryoshka/events')).status]).toEqual([404, 404]);
});

test.each([true, false])('never appears in a fragment, a feed or a mail (fragments: %s)', async (fragments) => {
  const { text, site } = await serve(SITE, { dev: true, fragments });
  const answers = [
    await text('/news/', { 'hx-request': 'true' }),
    await text('/news/', { 'turbo-frame': 'a' }),
    await text('/feed.xml'),
    await site.render('page'),
  ];
  expect(answers.filter((answer) => answer.includes('matryoshka'))).toEqual([]);
  expect(await text('/news/')).toContain('<matryoshka-bar>');
});

test('works under a mount prefix', async () => {
  const { text } = await serve(SITE, { dev: true }, (app, site) => app.use(mount('/app', site)));
  expect(await text('/app/news/')).toContain('src="/app/_matryoshka/client.js"');
  expect(await text('/app/_matryoshka/client.js')).toContain('EventSource');
});
