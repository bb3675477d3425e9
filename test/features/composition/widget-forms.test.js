import { describe, expect, test } from 'vitest';
import { as, auth, moduleFile, NOTES, server, under, valuesOf } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const TWO = {
  ...under('www/_notes', NOTES),
  'www/index.tpl': "<%= widget('_notes', { topic: 'a' }) %><%= widget('_notes', { topic: 'b' }) %>",
};
const texts = (html, tag) => [...html.matchAll(new RegExp(`<${tag}>(.*?)</${tag}>`, 'g'))].map(([, text]) => text);

/** What a widget named `w` makes of this markup. */
async function rewritten(markup, path = '/?tab=1&w[page]=2', options = {}) {
  const files = { 'www/_w/index.tpl': markup, 'www/_w/find.tpl': '', 'www/index.tpl': "<%= widget('_w') %>" };
  return (await (await serve(files, options)).text(path)).replaceAll('&amp;', '&');
}

describe('a write', () => {
  test('reaches only its own widget, and forwards inside the host', async () => {
    const site = await serve(TWO);
    const [, second] = valuesOf(await site.text('/?notes[page]=3'), 'action');
    expect(second).toBe('/?notes[page]=3&_widget=notes-2');
    const { status, headers } = await site.post(second, { text: 'hi' });
    expect([status, headers.location]).toEqual([303, '/?notes[page]=3&notes-2[act]=index']);
    expect(texts(await site.text(headers.location), 'i')).toEqual(['', 'hi']);
  });

  test('shows its errors in that widget alone, with 422', async () => {
    const site = await serve(TWO);
    const { status, text } = await site.post('/?_widget=notes', {});
    expect([status, texts(text, 'em')]).toEqual([422, ['Write something', '']]);
    expect(valuesOf(text, 'href').join()).not.toContain('_widget');
  });

  test('that is refused does not pass for the answer of a hook beside it', async () => {
    const prepend = (load) => {
      load.shown = new Promise((done) => {
        load.markShown = done;
      });
    };
    const files = {
      'www/_form/index.server.js': server("post() { throw invalid({ a: 'bad' }) }"),
      'www/_form/index.tpl': '<% load.markShown() %><%= it.errors.a %>',
      'www/_slow/_module.js': moduleFile('before: (load) => load.shown'),
      'www/_slow/index.tpl': 'slow',
      'www/index.tpl': "<%= widget('_slow') %> <%= widget('_form') %>",
    };
    const site = await serve(files, { prepend });
    for (const _ of ['cold', 'warm'])
      expect(await site.post('/?_widget=form', {})).toMatchObject({ status: 422, text: 'slow bad' });
  });

  test("passes the host's own post by, which still takes the host's form", async () => {
    const site = await serve({ ...TWO, 'www/index.server.js': server("post() {}, forward: { url: '/host' }") });
    expect((await site.post('/?_widget=notes', { text: 'x' })).headers.location).toBe('/?notes[act]=index');
    expect((await site.post('/?notes[act]=index', { text: 'x' })).headers.location).toBe('/host');
  });

  test('without a mark goes to the widget whose action is last in the query', async () => {
    const site = await serve(TWO);
    await site.post('/?notes-2[act]=index&notes[act]=index', { text: 'hi' });
    expect(texts(await site.text('/'), 'i')).toEqual(['hi', '']);
  });

  test('that no widget takes gets 405', async () => {
    const site = await serve(TWO);
    for (const path of ['/', '/?_widget=other']) expect((await site.post(path, { text: 'x' })).status).toBe(405);
  });

  test('reaches a widget inside another, in a layout', async () => {
    const site = await serve({
      ...TWO,
      'www/_box/index.tpl': "<%= widget('_notes', { topic: 'a' }) %>",
      'www/_layout.tpl': "<%= widget('_box') %>",
      'www/index.tpl': '',
    });
    const [action] = valuesOf(await site.text('/'), 'action');
    expect(action).toBe('/?_widget=box%5Bnotes%5D');
    const { headers } = await site.post(action, { text: 'deep' });
    expect(texts(await site.text(headers.location), 'i')).toEqual(['deep']);
  });

  test('to an action with nothing to show sends the widget back to its start', async () => {
    const site = await serve({ ...TWO, 'www/_notes/remove.server.js': server('post() {}') });
    const { headers } = await site.post('/?tab=1&notes[act]=remove&notes[id]=3&_widget=notes', {});
    expect(headers.location).toBe('/?tab=1');
  });

  test('is refused from another origin, and to a visitor without the role', async () => {
    const files = { ...TWO, 'www/_notes/_module.js': moduleFile("roles: ['member']") };
    const site = await serve(files, { auth });
    const post = async (headers) => (await site.post('/?_widget=notes', { text: 'x' }, headers)).status;
    expect(await post({})).toBe(403);
    expect(await post({ ...as('member'), 'sec-fetch-site': 'cross-site' })).toBe(403);
    expect(texts(await site.text('/', as('member')), 'i')).toEqual(['', '']);
  });
});

describe('marks', () => {
  const HERE = '/?tab=1&w[page]=2&_widget=w';
  test.each([
    ['<form method=POST>', `<form method=POST action="${HERE}">`],
    ["<form action='#end' method='post'>", `<form action="${HERE}#end" method='post'>`],
    ['<form method="post" action="?a=1">', '<form method="post" action="?a=1&_widget=w">'],
    ['<form title="a > b" method="post" action>', `<form title="a > b" method="post" action="${HERE}">`],
    ['<form><button formmethod="post">', `<form action="${HERE}"><button formmethod="post">`],
    ['<button formaction="/?a=1">', '<button formaction="/?a=1&_widget=w">'],
    ['<form hx-post=""><input name="a">', `<form hx-post="${HERE}"><input name="a">`],
    ['<a data-hx-delete="/">', '<a data-hx-delete="/?_widget=w">'],
    [`<%= slot('x', 'late') %><form method="post">`, `late<form method="post" action="${HERE}">`],
  ])('%s', async (markup, expected) => {
    expect(await rewritten(markup)).toBe(expected);
  });
});

test.each([
  '<form method="post" action="/other"><input name="a"></form>',
  '<form action="/search"><input name="q"></form>',
  '<form action="/"><input name="q"></form>',
  '<form method="dialog"><input name="q"></form>',
  '<form title=" method=post" action="/"></form>',
  '<form data-widget-key><input name="q"></form>',
  '<input name="q">',
  `<script>x = "<form method=post>"</script>`,
  '<textarea><form method="post"></textarea>',
  '<!-- <form method="post"> -->',
])('leaves alone %s', async (markup) => {
  expect(await rewritten(markup)).toBe(markup);
});

describe('a GET form', () => {
  const hidden = (name, value) => `<input type="hidden" name="${name}" value="${value}">`;

  test("moves its fields under the widget's name, and keeps the rest of the page's state", async () => {
    expect(
      await rewritten(
        '<form><input name=q /><select name="tag[]"></select><textarea name="a[b]"></textarea></form><input name="out">',
      ),
    ).toBe(
      `<form data-widget-key="w">${hidden('tab', 1)}<input name="w[q]" /><select name="w[tag][]"></select><textarea name="w[a][b]"></textarea></form><input name="out">`,
    );
  });

  test('keeps the action that it names', async () => {
    expect(await rewritten(`<form action="<%= url('find') %>"><input name="q"></form>`)).toContain(
      `${hidden('tab', 1)}${hidden('w[act]', 'find')}<input name="w[q]">`,
    );
  });

  test('escapes the state that it keeps', async () => {
    expect(await rewritten('<form></form>', '/?%22%3E=%22%3E%3Cb%3E')).toContain(
      hidden('&quot;&gt;', '&quot;&gt;&lt;b&gt;'),
    );
  });

  test('belongs to the innermost widget', async () => {
    const site = await serve({
      ...TWO,
      'www/_box/index.tpl': "<%= widget('_notes') %>",
      'www/index.tpl': "<%= widget('_box') %>",
    });
    expect(valuesOf(await site.text('/'), 'name')).toEqual(['text', 'box[notes][q]']);
  });

  test('of htmx sends each parameter once', async () => {
    expect(await rewritten(`<form hx-get="<%= url('find') %>"><input name="q"></form>`)).toBe(
      `<form hx-get="/" data-widget-key="w">${hidden('tab', 1)}${hidden('w[act]', 'find')}<input name="w[q]"></form>`,
    );
    expect(await rewritten('<input name="page" hx-get="<%= url.current() %>">')).toBe(
      '<input name="w[page]" hx-get="/?tab=1" data-widget-key="w">',
    );
  });

  test('may name a command', async () => {
    expect(await rewritten('<form><button name="do"></form>', '/', { commands: { param: 'do' } })).toContain(
      'name="do"',
    );
  });
});

test("dev reports a widget's form that is sent from the 404 page", async () => {
  const site = await serve(
    {
      'tpl/404.tpl': "<%= widget('/_news') %>",
      'www/_news/index.tpl': '<form method="post"><input name="mail"></form>',
      'www/_news/index.server.js': server('post() {}'),
    },
    { dev: true },
  );
  const [, address] = /action="(.*?)"/.exec(await site.text('/missing'));
  await site.post('/missing', {});
  expect(site.logs).toEqual([]);
  expect((await site.post(address.replaceAll('&amp;', '&'), { mail: 'a' })).status).toBe(404);
  expect(site.logs).toEqual([expect.stringContaining('has no page, so it was not saved')]);
});
