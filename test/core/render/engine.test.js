import { Engine } from 'koa-matryoshka';
import * as alone from 'koa-matryoshka/engine';
import { expect, test } from 'vitest';
import { engineWith, failure, page } from '../../support/engine.js';
import { folder, write } from '../../support/files.js';

test('renders a file, a file at once, and a string', async () => {
  const engine = engineWith({ 'a.tpl': 'Hi <%= it.name %>' });
  expect(await engine.render('a', { name: 'Ann' })).toBe('Hi Ann');
  expect(engine.renderSync('a', { name: 'Bo' })).toBe('Hi Bo');
  expect(await engine.renderString('<%= include("a") %>!', { name: 'Cy' })).toBe('Hi Cy!');
});

test('is also exported without Koa', () => {
  expect(alone.Engine).toBe(Engine);
});

test('gives helpers to every template', async () => {
  const helpers = { shout: (text) => `${text}!`, site: '<' };
  expect(await page({ 'a.tpl': '<%= include("b") %>', 'b.tpl': '<%= shout(site) %>' }, {}, { helpers })).toBe('&lt;!');
});

test("leaves the caller's data as it was", async () => {
  const data = { a: 1 };
  expect(await page({ 'a.tpl': '<% it.a = 2; it.b = 3 %><%= it.a %>' }, data)).toBe('2');
  expect(data).toEqual({ a: 1 });
});

test('takes an instance of a class as data', async () => {
  class User {
    #name = 'Ann';
    get name() {
      return this.#name;
    }
  }
  expect(await page({ 'a.tpl': '<%= it.name %><%= include("b") %>', 'b.tpl': '<%= it.name %>' }, new User())).toBe(
    'AnnAnn',
  );
});

test('refuses data that is no object', async () => {
  expect((await failure(page({ 'a.tpl': '' }, 'text'))).reason).toBe(
    "a template's data must be an object, not a string",
  );
});

test.each([
  [false, 'old'],
  [true, 'new'],
])('with dev %s, an edited template prints its %s text', (dev, output) => {
  const templates = folder({ 'a.tpl': '<%= include("b") %>', 'b.tpl': 'old' });
  const engine = new Engine({ templates, dev });
  engine.renderSync('a');
  write(templates, { 'b.tpl': 'new' });
  expect(engine.renderSync('a')).toBe(output);
});

test.each([
  [{ template: 'tpl' }, 'Did you mean "templates"?'],
  [{ templates: 5 }, 'must be a folder or a list of folders'],
  [{ limits: { layoutDept: 1 } }, 'Did you mean "layoutDepth"?'],
  [{ limits: { layoutDepth: -1 } }, 'must be a number'],
  [{ eta: { varname: 'a' } }, 'Did you mean "varName"?'],
  [{ encoding: 'klingon' }, 'unknown encoding "klingon"'],
])('refuses the options %j', (options, message) => {
  expect(() => new Engine(options)).toThrow(
    expect.objectContaining({ code: 'OPTION', message: expect.stringContaining(message) }),
  );
});
