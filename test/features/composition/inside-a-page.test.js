import { describe, expect, test } from 'vitest';
import { failure, server } from '../../support/parts.js';
import { serve } from '../../support/site.js';

describe('an action with no template', () => {
  const WAYS = {
    '/embed': "[<%= embed('a') %>]",
    '/widget': "[<%= widget('a') %>]",
  };
  const start = (keys, options) =>
    serve(
      {
        'www/a/index.server.js': server(keys, "import { raw } from 'koa-matryoshka';"),
        'www/open.tpl': '[',
        'www/close.tpl': ']',
        ...Object.fromEntries(Object.entries(WAYS).map(([path, text]) => [`www${path}.tpl`, text])),
      },
      { commands: { param: 'do' }, pages: { '/composed': { actions: ['open', 'a', 'close'] } }, ...options },
    );
  const PATHS = [...Object.keys(WAYS), '/composed', '/?do=open,a,close'];

  test.each([
    ["get: () => 'a <b>'", '[a &lt;b&gt;]'],
    ["get: async () => raw('<b>')", '[<b>]'],
    ['get() {}', '[]'],
    ["get: ({ ctx }) => ctx.load.integration('../close')", '[]]'],
    ["formats: ['soap'], get: () => 'for SOAP alone'", '[]'],
    ['get: () => ({ a: 1 })', '[]'],
    ['post() {}', '[]'],
    ["get({ ctx }) { ctx.body = 'mine' }", 'mine'],
  ])('with %s prints %s in every way', async (keys, expected) => {
    const site = await start(keys);
    for (const path of PATHS) expect(await site.get(path), path).toMatchObject({ status: 200, text: expected });
    expect(site.logs).toEqual([]);
  });

  test('is named in dev if it answers the whole request, unless it redirects', async () => {
    const site = await start("get({ ctx }) { if (ctx.query.go) ctx.redirect('/'); else ctx.body = 'mine' }", {
      dev: true,
    });
    await site.get('/embed?go=1');
    expect(site.logs).toEqual([]);
    await site.get('/embed');
    expect(site.logs).toEqual([expect.stringMatching(/a\/index\.server\.js.* sets ctx\.body inside a page/)]);
  });
});

describe('load', () => {
  const QUERY = '<%~ JSON.stringify(load.query) %>';

  test("query is the running action's", async () => {
    const files = {
      'www/index.tpl': `${QUERY}<%= await embed('q', { e: 1 }) %><%= await widget('_w') %>${QUERY}`,
      'www/q.tpl': QUERY,
      'www/_w/index.tpl': QUERY,
    };
    const site = await serve(files, { aliases: { 'item/:id': 'q' }, commands: { param: 'do' } });
    expect(await site.text('/?w[a]=2')).toBe('{"w":{"a":"2"}}{"e":1}{"a":"2"}{"w":{"a":"2"}}');
    expect(await site.text('/item/7?a[]=1')).toBe('{"a":["1"],"id":"7"}');
    expect(await site.text('/?do=q&a=1')).toBe('{"a":"1"}');
    expect(await site.site.render('../www/q.tpl')).toBe('{}');
  });

  test("template is the page's, in its partials and layouts too", async () => {
    const NAME = '<%= load.template %>';
    const site = await serve({
      'tpl/blog/post.tpl': `${NAME} <%= include('row') %> <%= embed('/news/view') %>`,
      'tpl/row.tpl': NAME,
      'www/_layout.tpl': `<%= load.body %> ${NAME}`,
      'www/index.tpl': "<% load.integration('blog/post') %>",
      'www/news/view.tpl': NAME,
    });
    expect(await site.text('/')).toBe('blog/post.tpl blog/post.tpl news/view.tpl blog/post.tpl');
  });

  test.each(['query', 'template', 'widgetId'])("%s gives way to the site's own value", async (name) => {
    const prepend = (load) => {
      load[name] = 'mine';
    };
    const files = { 'www/index.tpl': "<%= widget('_w') %>", 'www/_w/index.tpl': `<%= { ...load }.${name} %>` };
    expect(await (await serve(files, { prepend })).text('/')).toBe('mine');
  });
});

describe("a widget's start", () => {
  const files = (start) => ({
    'www/index.tpl': `<%= widget('_w', {}, { start: '${start}' }) %>`,
    'www/other.tpl': '',
    'www/_w/index.tpl': 'index <%= load.query.id %>',
    'www/_w/show.tpl': 'show <%= load.query.id %> <%= load.query.page %>',
  });

  test('holds until the address names an action', async () => {
    const site = await serve(files('show?id=5'));
    const paths = ['/', '/?w[page]=2', '/?w[id]=6', '/?w[act]=index'];
    expect(await Promise.all(paths.map((path) => site.text(path)))).toEqual([
      'show 5 ',
      'show 5 2',
      'show 6 ',
      'index ',
    ]);
    expect(await (await serve(files('?id=1'))).text('/')).toBe('index 1');
  });

  test.each([
    ['shwo', 'Did you mean "show"?'],
    ['../other', 'outside its folder'],
  ])('cannot be %s', async (start, message) => {
    expect(await failure(await serve(files(start)), '/')).toContain(message);
  });
});

describe('two copies of a nested widget', () => {
  const start = () =>
    serve(
      {
        'www/index.tpl': "<%= widget('_box') %><%= widget('_box') %><%= widget('_w', {}, { name: 'box--w' }) %>",
        'www/_box/index.tpl': "<%= widget('_w') %>",
        'www/_w/index.tpl': "[<%= load.widgetId %><%~ fragment('page', () => { %>:<%= load.query.p %><% }) %>]",
      },
      { fragments: true },
    );
  const htmx = (target) => ({ 'hx-request': 'true', 'hx-target': target });

  test('have ids of their own, which are targets', async () => {
    const site = await start();
    const ids = [...(await site.text('/')).matchAll(/\[([\w-]+):/g)].map(([, id]) => id);
    expect([new Set(ids).size, ids[1]]).toEqual([3, 'box-2--w']);
    for (const id of ids) expect(await site.text('/', htmx(id))).toBe(`[${id}:]`);
    expect(await site.text('/', { 'turbo-frame': 'box-2--w' })).toBe(
      '<turbo-frame id="box-2--w">[box-2--w:]</turbo-frame>',
    );
  });

  test('that share a name or a fragment give the one whose link was followed', async () => {
    const site = await start();
    expect(await site.text('/?box[w][p]=1&box-2[w][p]=2', htmx('w'))).toBe('[box-2--w:2]');
    expect(await site.text('/?box[w][p]=1&box-2[w][p]=2', htmx('page'))).toBe(':2');
    expect(await site.text('/?box-2[w][p]=2&box[w][p]=1', htmx('page'))).toBe(':1');
  });
});

test.each([
  ["<%= embed('index') %><%= embed('index') %>"],
  ["<%= widget('/', { a: [1] }) %><%= widget('/', { a: [1] }) %>"],
  ["<%= embed('other') %><%= embed('other') %><%= embed('other') %>"],
  ["<%= embed('index', { n: (load.query.n ?? 0) + 1 }) %>".repeat(3)],
  ["<% for (let n = 0; n < 10; n++) { %><%= widget('/', { n: Math.random() }) %><% } %>"],
])('a page that shows itself again and again is stopped early: %s', async (text) => {
  let runs = 0;
  const files = { 'www/index.tpl': `<% count() %>${text}`, 'www/other.tpl': "<%= embed('index') %>" };
  expect(await failure(await serve(files, { helpers: { count: () => runs++ } }), '/')).toContain('includeDepth');
  expect(runs).toBeLessThan(250);
});

test('a large tree of actions that embed themselves is printed in order', async () => {
  const site = await serve({
    'www/index.tpl':
      "<% const id = load.query.id ?? 'r' %>(<%= id %><% for (const n of id.length < 4 ? '01234' : '') { %><%= embed('index', { id: id + n }) %><% } %>)",
  });
  const tree = (id) => `(${id}${id.length < 4 ? [...'01234'].map((n) => tree(id + n)).join('') : ''})`;
  expect(await site.text('/')).toBe(tree('r'));
});
