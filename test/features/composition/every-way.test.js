// One form module, shown in every way that the product has.
import mount from 'koa-mount';
import { describe, expect, test } from 'vitest';
import { server, under } from '../../support/parts.js';
import { serve } from '../../support/site.js';
import { browse, texts } from '../../support/visitor.js';

const SAVE = `body: z.object({ v: z.string().min(3, 'too short') }),
  post({ body }) { saved.push(body.v) },
  forward: 'index'`;
const IMPORTS = "import { z } from 'zod'; import { saved } from './_store.js';";
/** Its first form posts to the action that shows it, and its second to another that has no template. */
const FORM = {
  '_store.js': 'export const saved = [];',
  'index.server.js': server(`get: () => ({ saved }), ${SAVE}`, IMPORTS),
  'save.server.js': server(SAVE, IMPORTS),
  'index.tpl': `<i><%= it.saved.join() %></i><em><%= it.errors.v %></em><u><%= it.values.v %></u>
<form method="post"><input name="v"></form>
<form method="post" action="<%= url('save') %>"><input name="v"></form>`,
};
const FILES = {
  ...under('www/form', FORM),
  ...under('www/_site/www/form', FORM),
  'www/_site/www/index.tpl': "<%= widget('form') %>",
  'www/_layout.tpl': '<h1>Host</h1><%= load.body %>',
  'www/_box/index.tpl': "<%= widget('form') %>",
  'www/note.tpl': 'note',
  'www/widget.tpl': "<%= widget('form') %>",
  'www/nested.tpl': "<%= widget('_box') %>",
  'www/site.tpl': "<%= widget('_site', {}, { start: 'form' }) %>",
  'www/site-widget.tpl': "<%= widget('_site') %>",
};
const OPTIONS = {
  commands: { param: 'do' },
  pages: { '/composed': { actions: ['note', 'form'] }, '/composed-widget': { actions: ['note', { widget: 'form' }] } },
};
const WAYS = [
  ['a page', '/form/', '/form/'],
  ['a widget', '/widget', '/widget'],
  ['a nested widget', '/nested', '/nested'],
  ['a composed page', '/composed', '/composed'],
  ["a composed page's widget", '/composed-widget', '/composed-widget'],
  ['a command', '/note?do=form', '/form/'],
  ['a chain of commands', '/note?do=note,form', '/form/'],
  ['an embedded site', '/site', '/site'],
  ["an embedded site's widget", '/site-widget', '/site-widget'],
];
const seen = ({ status, text }) => [status, ...['h1', 'i', 'em', 'u'].map((name) => texts(text, name).join('|'))];

describe.each([
  ['', {}],
  ['/shop', {}],
  ['/shop', { dev: true, fragments: true }],
])('at "%s" with %j', (prefix, options) => {
  test.each(WAYS)('%s is read, refused and saved', async (_, path, afterSaving) => {
    const site = await serve(FILES, { ...OPTIONS, ...options }, (app, inner) =>
      app.use(prefix ? mount(prefix, inner) : inner),
    );
    let saved = '';
    for (const form of [0, 1]) {
      let page = await browse(site, prefix + path);
      expect(seen(page)).toEqual([200, 'Host', saved, '', '']);
      for (const v of ['a', 'b']) {
        page = await page.submit(form, { v });
        expect(seen(page), `form ${form}`).toEqual([422, 'Host', saved, 'too short', v]);
      }
      // The other form still works on the page that the refusal gave.
      page = await page.submit(1 - form, { v: 'c' });
      expect(seen(page)).toEqual([422, 'Host', saved, 'too short', 'c']);
      page = await page.submit(form, { v: `long${form}` });
      saved += `${saved && ','}long${form}`;
      expect(seen(page)).toEqual([200, 'Host', saved, '', '']);
      expect(page.path.split('?')[0]).toBe(prefix + afterSaving);
    }
    expect(site.logs).toEqual([]);
  });
});

test.each(WAYS.filter(([, , after]) => after !== '/form/'))(
  '%s shows the errors of a second action without a Referer too',
  async (_, path) => {
    const page = await browse(await serve(FILES, OPTIONS), path);
    expect(seen(await page.submit(1, { v: 'a' }, {}))).toEqual([422, 'Host', '', 'too short', 'a']);
  },
);
