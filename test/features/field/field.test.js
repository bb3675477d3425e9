import { expect, test } from 'vitest';
import { visit } from '../../support/application.js';

const action = (fields, more = '') =>
  `import { invalid } from 'koa-matryoshka'; import { z } from 'zod';
  export default { body: z.object({ ${fields} }), post: () => invalid({ a: 'no' }), ${more} }`;

test.each([
  ['z.string().min(2).max(9)', 'required minlength="2" maxlength="9"'],
  ['z.string().min(2).optional()', 'minlength="2"'],
  ['z.string()', ''],
  ['z.email()', 'required'],
  ["z.email().max(9).or(z.literal(''))", 'maxlength="9"'],
  ['z.coerce.number().min(0).max(5)', 'required min="0" max="5"'],
  ['z.coerce.number().int().positive()', 'required min="1"'],
  ['z.coerce.number().default(1)', ''],
  ["z.enum(['x', 'y'])", 'required'],
  ['z.file().max(1000)', 'required'],
  ['z.array(z.string()).min(1)', ''],
  ['z.boolean()', 'type="checkbox"'],
  ['z.boolean().nullable()', 'type="checkbox"'],
  [String.raw`z.string().regex(/^[\u{4E00}-\u{9FFF}]+$/u)`, 'required'],
  [String.raw`z.string().regex(/^[\p{L}--[a-z]]*$/v)`, ''],
  [String.raw`z.string().regex(/^[\w-.]+$/)`, 'required'],
  ['z.string().lowercase()', ''],
  ['z.string().lowercase().regex(/a/)', 'required'],
  ['z.base64()', ''],
  ['z.coerce.number().catch(1)', ''],
  ["z.enum(['x', 'y']).catch('x')", ''],
  ['z.coerce.date()', 'required'],
  ['z.coerce.number().positive()', 'required min="5e-324"'],
  ['z.coerce.number().negative()', 'required max="-5e-324"'],
  ['z.coerce.number().gt(-1).lt(1)', 'required min="-0.9999999999999999" max="0.9999999999999999"'],
  ['z.coerce.number().positive().min(0.01)', 'required min="0.01"'],
  ['z.coerce.number().int().min(1.5).lt(9)', 'required min="2" max="8"'],
])('%s gives %j', async (schema, attributes) => {
  const site = await visit({
    'www/index.tpl': "<input <%= field('a') %>>",
    'www/index.server.js': action(`a: ${schema}`),
  });
  expect(await site.text('/')).toBe(`<input ${`name="a" ${attributes}`.trim()}>`);
});

test.each([
  ["<input <%= field('a') %>>", '<input name="a" value="&quot;&gt;" aria-invalid="true">'],
  ["<input<%= field('who[age]') %>>", '<input name="who[age]" value="3">'],
  ["<input <%= field('who') %>>", '<input name="who">'],
  ["<input <%= field('password') %>>", '<input name="password">'],
  [
    '<input <%= field(\'pin\') %> onclick="a > b"\n TYPE=Password>',
    '<input name="pin" onclick="a > b"\n TYPE=Password>',
  ],
  ["<input <%= attrs({ type: 'pass' + 'word' }) %> <%= field('pin') %>>", '<input type="password" name="pin">'],
  ['<input type="password" <%~ field(\'pin\') %>>', '<input type="password" name="pin">'],
  ['<input <%= field(\'pin\') %> value="own">', '<input name="pin" value="own">'],
  ['<input type="checkbox" <%= field(\'on\') %>>', '<input type="checkbox" name="on" checked>'],
  ['<input type="checkbox" <%= field(\'off\') %>>', '<input type="checkbox" name="off">'],
  [
    '<input type="checkbox" value="<%= \'y\' %>" <%= field(\'tag[]\') %>>',
    '<input type="checkbox" value="y" name="tag[]" checked>',
  ],
  ['<input type="radio" <%= field(\'pin\') %> value="2">', '<input type="radio" name="pin" value="2">'],
  ['<input type="radio" <%= field(\'pin\') %> value="1">', '<input type="radio" name="pin" checked value="1">'],
  ["<textarea <%= field('pin') %>></textarea>", '<textarea name="pin"></textarea>'],
  [
    "<select <%= field('pin') %>><option value=\"1\" <%= field('pin') %>>",
    '<select name="pin"><option value="1" selected>',
  ],
])('after a refusal, %j', async (template, html) => {
  for (const bytes of [false, true]) {
    const site = await visit({ 'www/index.tpl': template, 'www/index.server.js': action('') }, { bytes });
    const sent = 'a=">&who[age]=3&password=secret&pin=1&on=on&tag[]=x&tag[]=y';
    expect(await (await site.post('/', sent)).text()).toBe(html);
  }
});

test('an edit form has the values that get() returns, also in a partial of a widget', async () => {
  const site = await visit({
    'www/index.tpl': "<%= widget('_edit') %>",
    'www/_edit/index.tpl': "<%= include('./_inputs.tpl') %>",
    'www/_edit/_inputs.tpl':
      '<input <%= field(\'a\') %>><input type="date" <%= field(\'day\') %>><input type="checkbox" value="yes" <%= field(\'on\') %>>',
    'www/_edit/index.server.js': action(
      'a: z.string().max(5)',
      'get: () => ({ values: { a: 0, day: new Date(0), on: true } })',
    ),
  });
  expect(await site.text('/')).toBe(
    '<input name="a" value="0" maxlength="5"><input type="date" name="day" value="1970-01-01"><input type="checkbox" value="yes" name="on" checked>',
  );
});

test.each([
  [
    'a: z.coerce.number().min(0.01)',
    '<input type=number @a>',
    '<input type=number name="a" required min="0.01" step="any">',
  ],
  [
    'a: z.coerce.number().positive()',
    '<input type=number step=0.01 @a>',
    '<input type=number step=0.01 name="a" required min="0.01">',
  ],
  ['a: z.coerce.number().int()', '<input type=number @a>', '<input type=number name="a" required>'],
  ['a: z.coerce.number()', '<input type=number step=5 @a>', '<input type=number step=5 name="a" required>'],
  [
    '',
    '<input type=time @day><input type=month @day>',
    '<input type=time name="day" value="10:30"><input type=month name="day" value="2024-05">',
  ],
  [
    'who: z.object({ city: z.string().max(9) })',
    '<input @who.city>',
    '<input name="who[city]" value="Rome" maxlength="9">',
  ],
  ['', '<input @passwordHint>', '<input name="passwordHint" value="cat">'],
])('with { %s }, %s', async (fields, template, html) => {
  const values = "{ day: new Date('2024-05-06T10:30Z'), who: { city: 'Rome' }, passwordHint: 'cat' }";
  const site = await visit({
    'www/index.tpl': template.replace(/@([\w.]+)/g, "<%= field('$1') %>"),
    'www/index.server.js': action(fields, `get: () => ({ values: ${values} })`),
  });
  expect(await site.text('/')).toBe(html);
});

test.each([
  [
    "<textarea <%= field('a') %> title='>'><%= it.values.a %></textarea>",
    '<textarea name="a" title=\'>\'>\n\nx</textarea>',
  ],
  ["<textarea <%= field('a') %>>\n<%= it.values.a %></textarea>", '<textarea name="a">\n\nx</textarea>'],
  ["<select <%= field('a') %>>\n</select>", '<select name="a">\n</select>'],
])('a text that starts with a line break keeps it in %j', async (template, html) => {
  for (const bytes of [false, true]) {
    const files = {
      'www/index.tpl': template,
      'www/index.server.js': action('', "get: () => ({ values: { a: '\\nx' } })"),
    };
    expect(await (await visit(files, { bytes })).text('/')).toBe(html);
  }
});

test('an option without a value is not selected, and is reported', async () => {
  const site = await visit({
    'www/index.tpl': "<option <%= field('a') %>>Red</option>",
    'www/index.server.js': action('', "get: () => ({ values: { a: 'Blue' } })"),
  });
  expect(await site.text('/')).toMatch(/^<option ?>Red/);
  expect(site.logs.join()).toContain('cannot select an <option> without a value');
});

test.each([
  ['z.boolean()', 'a=on', true],
  ['z.boolean()', 'b=1', false],
  ['z.boolean()', 'a=false', false],
  ['z.boolean()', 'a=perhaps', 422],
  ['z.boolean()', 'a=0&a=perhaps', 422],
  ['z.boolean()', 'a=0&a=on', true],
  ['z.boolean().catch(false)', 'a=perhaps', false],
  ['z.boolean()', 'a=0', false],
  ['z.coerce.boolean()', 'a=false', false],
  ['z.boolean().catch(false)', 'a=on', true],
  ['z.object({ on: z.boolean() })', 'b=1', { on: false }],
  ['z.array(z.string())', 'b=1', []],
  ['z.boolean().optional()', 'a=1', true],
  ['z.boolean().default(true)', 'b=1', true],
  ['z.literal(true)', 'a=on', true],
  ['z.literal(true)', 'b=1', 422],
  ['z.object({ on: z.boolean(), b: z.string() })', 'a[b]=x', { on: false, b: 'x' }],
])('a checkbox for %s, sent as %s, gives %j', async (schema, sent, result) => {
  const site = await visit({
    'www/index.server.js': action(`a: ${schema}`, 'post({ body, ctx }) { ctx.body = body }'),
  });
  const response = await site.post('/', sent);
  expect(response.ok ? (await response.json()).a : response.status).toEqual(result);
});

test.each([
  ['z.boolean()', 'a=agree'],
  ['z.boolean()', 'a=0&a=agree'],
  ['z.boolean().nullable()', 'a=%D0%B4%D0%B0'],
  ['z.boolean().catch(false)', 'a=agree'],
])('a box with its own value for %s, sent from a page as %s, is true', async (schema, sent) => {
  const site = await visit({
    'www/index.tpl': '',
    'www/index.server.js': action(`a: ${schema}`, 'post({ body, ctx }) { ctx.body = body }'),
  });
  const fromBrowser = await site.post('/', sent, { headers: { origin: 'http://localhost' } });
  await site.text('/');
  const fromTest = await site.post('/', sent);
  expect([await fromBrowser.json(), await fromTest.json()]).toEqual([{ a: true }, { a: true }]);
});

const NO = '<input type="hidden" name="a" value="false">';
const COMPONENTS = {
  'tpl/components/box.tpl': '<input class="box" <%= rest() %>>',
  'tpl/components/area.tpl': '<textarea class="area" <%= rest() %>><%= load.body %></textarea>',
  'tpl/components/raw.tpl': `<textarea class="area" <%= rest('text') %>><%~ it.text %></textarea>`,
  'tpl/components/note.tpl': "<x-area <%= rest('text') %>><%= it.text %></x-area>",
};

test.each([
  ['z.boolean().default(true)', undefined, '<input @>', `${NO}<input name="a" type="checkbox" checked>`],
  ['z.boolean().default(true)', false, '<p><input @></p>', `<p>${NO}<input name="a" type="checkbox"></p>`],
  ['z.boolean().default(true)', false, '<x-box @ />', `${NO}<input class="box" name="a" type="checkbox">`],
  ['z.boolean().default(true)', false, '<input disabled @>', '<input disabled name="a" type="checkbox">'],
  ['z.boolean().default(true)', false, '<input type=radio value=1 @>', '<input type=radio value=1 name="a">'],
  [
    'z.boolean().optional()',
    false,
    '<input form="<%= 1 %>" @>',
    '<input type="hidden" name="a" value="false" form="1"><input form="1" name="a" type="checkbox">',
  ],
  ['z.boolean().optional()', undefined, '<input @>', '<input name="a" type="checkbox">'],
  ['z.boolean().default(false)', true, '<input @>', '<input name="a" type="checkbox" checked>'],
  ['z.string()', '\nx', '<x-area @><%= it.values.a %></x-area>', '<textarea class="area" name="a">\n\nx</textarea>'],
  ['z.string()', '\nx', '<x-note @ text="<%= it.values.a %>" />', '<textarea class="area" name="a">\n\nx</textarea>'],
  ['z.string()', '\nx', '<x-raw @ text="<%= it.values.a %>" />', '<textarea class="area" name="a">\n\nx</textarea>'],
])('%s with the saved value %j, in %j, has what a browser needs to send it back', async (schema, a, markup, html) => {
  for (const [call, bytes] of [
    ["field('a')", false],
    ["form().field('a')", true],
  ]) {
    const files = {
      ...COMPONENTS,
      'www/index.tpl': markup.replace('@', `<%= ${call} %>`),
      'www/index.server.js': action(`a: ${schema}`, `get: () => ({ values: ${JSON.stringify({ a })} })`),
    };
    expect(await (await visit(files, { components: true, bytes })).text('/')).toBe(html);
  }
});
