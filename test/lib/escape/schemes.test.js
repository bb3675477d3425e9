import { Engine, matryoshka } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { serve } from '../../support/site.js';

const PLACES = [
  '<a href="<%= it.to %>">',
  '<a href=<%= it.to %>>',
  '<a href="<%= it.to.slice(0, 3) %><%= it.to.slice(3) %>">',
  '<img srcset="<%= it.to %> 2x">',
  '<a <%= attrs({ href: it.to }) %>>',
  '<a <%~ attrs({ href: it.to }) %>>',
  '<meta http-equiv="refresh" content="0; url=<%= it.to %>">',
  `<iframe srcdoc="<a href='<%= it.to %>'>"></iframe>`,
];

test.each(
  PLACES.flatMap((source) => [
    ['a.tpl', source],
    ['a.ejs', source.replace('<%~', '<%-')],
  ]),
)('in %s, %s passes a scheme of the option, and no other', async (name, source) => {
  const logs = [];
  const engine = new Engine({ schemes: ['OTPauth'], ejs: true, onLog: (line) => logs.push(line) });
  engine.define(name, name === 'a.ejs' ? source.replaceAll('it.', '') : source);
  for (const to of ['otpauth://totp/a', 'OtpAuth:a']) expect(await engine.render(name, { to })).toContain(to);
  expect(logs).toEqual([]);
  for (const to of ['otpauth2:a', 'otp:a', 'javascript:otpauth:a'])
    expect(await engine.render(name, { to })).toContain('about:invalid');
  expect(logs).not.toEqual([]);
});

test("one site's schemes are not another's", async () => {
  const files = { 'www/index.tpl': `<a href="<%= load.ctx.query.to %>">` };
  const [one, other] = [await serve(files, { schemes: ['geo'] }), await serve(files)];
  expect([await one.text('/?to=geo:1'), await other.text('/?to=geo:1')]).toEqual([
    '<a href="geo:1">',
    '<a href="about:invalid">',
  ]);
});

test.each([
  ...['javascript', 'VBScript', 'data'].map((name) => [[name], 'can run code']),
  ...['geo', ['geo:'], ['java\nscript'], [''], [1], null].map((given) => [given, 'a list of URL schemes']),
])('schemes: %j is refused', (schemes, message) => {
  expect(() => new Engine({ schemes })).toThrow(message);
  expect(() => matryoshka({ schemes })).toThrow(message);
});

test("a visitor's Markdown passes the same schemes", async () => {
  const files = { 'www/index.tpl': "<%= markdown('[a](otpauth://totp/a) [b](other://b)') %>" };
  expect((await (await serve(files, { schemes: ['otpauth'] })).text('/')).match(/href="[^"]*"/g)).toEqual([
    'href="otpauth://totp/a"',
  ]);
  expect(await (await serve(files)).text('/')).not.toContain('href');
});
