import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Engine } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { engineWith, failure, page } from '../../support/engine.js';
import { folder } from '../../support/files.js';

test.each(['main.tpl', 'main', '/main', './main', 'a/../main'])('%s finds main.tpl', (name) => {
  expect(engineWith({ 'main.tpl': 'found' }).renderSync(name)).toBe('found');
});

test('tries the name, then .tpl, then .eta, and passes over a folder', () => {
  const engine = engineWith({ a: '1', 'a.tpl': '-', 'b.tpl': '2', 'b.eta': '-', 'c.eta': '3', 'c/d.tpl': '-' });
  expect(['a', 'b', 'c'].map((name) => engine.renderSync(name))).toEqual(['1', '2', '3']);
});

test('a relative name follows the file that says it', async () => {
  const files = {
    'main.tpl': '<%= include("a/list") %><%= include("b/list") %>',
    'a/list.tpl': '<%= include("./row") %>',
    'b/list.tpl': '<%= include("./row") %><%= include("../a/row") %>',
    'a/row.tpl': 'A',
    'b/row.tpl': 'B',
  };
  expect(await page(files)).toBe('ABA');
});

test('a bare name is tried beside the file only in Eta templates', () => {
  const files = {
    'a/b.tpl': '<%~ include("row") %>',
    'a/c.eta': '<%~ include("row") %>',
    'a/row.tpl': 'near',
    'row.tpl': 'top',
  };
  expect([engineWith(files).renderSync('a/b'), engineWith(files).renderSync('a/c')]).toEqual(['top', 'near']);
  expect(engineWith(files, { eta: true }).renderSync('a/b')).toBe('near');
});

test('a theme wins over its base, also for names that the base says', () => {
  const root = folder({
    'theme/logo.tpl': 'theme',
    'base/logo.tpl': 'base',
    'base/main.tpl': '<%= include("logo") %>',
  });
  expect(new Engine({ templates: [join(root, 'theme'), join(root, 'base')] }).renderSync('main')).toBe('theme');
});

function besideSecrets() {
  const root = folder({
    'tpl/main.tpl': '<%= include(it.name) %>',
    'tpl/row.tpl': 'row',
    'secret.tpl': 's',
    'tpl-old/secret.tpl': 's',
  });
  symlinkSync(join(root, 'secret.tpl'), join(root, 'tpl/file-link.tpl'));
  symlinkSync(join(root, 'tpl-old'), join(root, 'tpl/folder-link'), 'junction');
  symlinkSync(join(root, 'tpl/row.tpl'), join(root, 'tpl/row-link.tpl'));
  return { root, engine: new Engine({ templates: join(root, 'tpl') }) };
}

test.each(
  [
    '../secret',
    '/../secret',
    'a/../../secret',
    '..\\secret',
    '../tpl-old/secret',
    'file-link',
    'folder-link/secret',
    'row\0',
    '',
    '.',
    'a'.repeat(5000),
  ].map((name) => [name.slice(0, 20), name]),
)('the name %j reaches nothing', async (_, name) => {
  const { engine } = besideSecrets();
  expect((await failure(engine.render(name))).code).toBe('TEMPLATE_NOT_FOUND');
  expect((await failure(engine.render('main', { name }))).code).toBe('TEMPLATE_NOT_FOUND');
});

test('an absolute path reaches nothing', async () => {
  const { root, engine } = besideSecrets();
  expect((await failure(engine.render(join(root, 'secret.tpl')))).code).toBe('TEMPLATE_NOT_FOUND');
});

test('links that stay inside work, and the folder itself may be a link', () => {
  const { root } = besideSecrets();
  symlinkSync(join(root, 'tpl'), join(root, 'current'), 'junction');
  expect(new Engine({ templates: join(root, 'current') }).renderSync('row-link')).toBe('row');
});

test('a name that is no string is an error', async () => {
  expect((await failure(besideSecrets().engine.render('main'))).reason).toBe(
    "a template's name must be a string, not undefined",
  );
});
