// Edit forms with random saved values, for the tests that send them back unchanged.
import fc from 'fast-check';
import { onTestFinished } from 'vitest';
import { serve } from './site.js';

export const ZONES = ['UTC', 'Europe/Berlin', 'America/St_Johns', 'Australia/Lord_Howe'];

const line = (most = 12) => fc.string({ unit: fc.constantFrom(...'a Я茶"<&+%=\''), maxLength: most });
const lines = fc.string({ unit: fc.constantFrom(...'a\n <&'), maxLength: 11 });
const anyTime = fc.date({ min: new Date('1900-01-01'), max: new Date('2100-01-01'), noInvalidDate: true });
/** Each pair is one local time twice, on the night when a zone's clocks go back. */
const REPEATED = ['10-27T00:30', '10-27T01:30', '11-03T04:00', '11-03T05:00', '04-06T14:45', '04-06T15:15'];
const time = fc.oneof(anyTime, fc.constantFrom(...REPEATED.map((text) => new Date(`2024-${text}Z`))));
const orNone = (values, nil) => fc.option(values, { nil, freq: 2 });
const input = (type) => `<input type="${type}" @>`;
const each = (values, tag) => values.map((value) => tag.replace('@', `value="${value}" @`)).join('');

/** For each field: its schema, its markup with `@` for `field()`, and the values that may be saved. */
const FIELDS = {
  text: ['z.string().max(12)', '<input @>', line()],
  note: ['z.string().max(11)', '<textarea @><%= it.values.note %></textarea>', lines],
  han: [String.raw`z.string().regex(/^[\u{4E00}-\u{9FFF}]+$/u)`, '<input @>', fc.constant('茶')],
  lower: ['z.string().lowercase()', '<input @>', fc.constantFrom('', 'a')],
  email: ['z.email().optional()', input('email'), orNone(fc.constant('a@example.com'), undefined)],
  site: ['z.url().nullable()', input('url'), orNone(fc.constant('https://example.com/'), null)],
  count: ['z.coerce.number().int().gt(-5.5).lt(9)', input('number'), fc.integer({ min: -5, max: 8 })],
  fives: ['z.coerce.number().multipleOf(5).min(3)', input('number'), fc.constantFrom(5, 10, 95)],
  price: ['z.coerce.number().min(0.01).nullable()', input('number'), fc.constantFrom(null, 0.01, 4.5, 1e21)],
  at: ['z.coerce.date()', input('datetime-local'), time],
  until: ['z.coerce.date().optional()', input('datetime-local'), orNone(time, undefined)],
  made: ['z.string().transform((text) => new Date(text))', input('datetime-local'), time],
  iso: ['z.iso.datetime()', input('datetime-local'), time.map((date) => date.toJSON())],
  stamp: ['z.coerce.date()', input('hidden'), time],
  day: ['z.coerce.date()', input('date'), time.map((date) => new Date(date.toJSON().slice(0, 10)))],
  agreed: ['z.boolean()', '<input type="checkbox" value="agree" @>', fc.boolean()],
  news: ['z.boolean().default(true)', '<input @>', fc.boolean()],
  kept: ['z.coerce.boolean().catch(true)', '<input type="checkbox" value="keep" @>', fc.boolean()],
  maybe: ['z.boolean().optional()', '<input @>', orNone(fc.boolean(), undefined)],
  flags: [
    'z.array(z.boolean())',
    "<% for (const row of it.values.flags.keys()) { %><input <%= field('flags.' + row) %>><% } %>",
    fc.array(fc.boolean(), { maxLength: 3 }),
  ],
  share: ['z.coerce.number().positive().lt(1)', input('number'), fc.constantFrom(1e-9, 0.5, 0.9999999999999999)],
  radio: ['z.boolean()', each(['yes', 'no'], input('radio')), fc.boolean()],
  tags: ["z.array(z.enum(['a', 'b']))", each(['a', 'b'], input('checkbox')), fc.subarray(['a', 'b'])],
  size: [
    "z.enum(['s', 'm']).optional()",
    `<select @>${each(['', 's', 'm'], '<option @>')}</select>`,
    fc.constantFrom(undefined, 's', 'm'),
  ],
  items: [
    'z.array(z.object({ name: z.string(), at: z.coerce.date(), on: z.boolean() }))',
    `<% for (const row of it.values.items.keys()) { %><input <%= field('items.' + row + '.name') %>>
     <input type="datetime-local" <%= field('items.' + row + '.at') %>><input <%= field('items.' + row + '.on') %>><% } %>`,
    fc.array(fc.record({ name: line(), at: time, on: fc.boolean() }, { noNullPrototype: true }), { maxLength: 2 }),
  ],
};

const entries = Object.entries(FIELDS);
export const records = fc.record(Object.fromEntries(entries.map(([name, field]) => [name, field[2]])));

/** Serves the edit form of `state.saved` from a server in this zone. What its handler gets becomes `state.body`. */
export async function serveEditor(zone) {
  const before = process.env.TZ;
  process.env.TZ = zone;
  onTestFinished(() => {
    if (before === undefined) delete process.env.TZ;
    else process.env.TZ = before;
  });
  const state = {};
  const inputs = entries.map(([name, [, markup]]) => markup.replaceAll('@', `<%= field('${name}') %>`));
  const files = {
    'www/index.server.js': `import { z } from 'zod'; export default {
      body: z.object({ ${entries.map(([name, [schema]]) => `${name}: ${schema}`)} }),
      get: ({ ctx }) => ({ values: ctx.editor.saved }), post({ ctx, body }) { ctx.editor.body = body } }`,
    'www/index.tpl': `<!doctype html><form method="post" enctype="<%= load.query.type %>">${inputs.join('\n')}
      <button>Save</button></form><output><%= JSON.stringify(it.errors) %></output>`,
  };
  const site = await serve(files, {}, (app, inner) => {
    app.context.editor = state;
    app.use(inner);
  });
  return { site, state };
}
