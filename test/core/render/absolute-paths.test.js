import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Engine } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { folder } from '../../support/files.js';

const FILES = {
  'theme/page.tpl': 'theme',
  'base/page.tpl': "base<%= include('./row') %>",
  'base/row.tpl': '+',
  'base/old.ejs': '<%- word %>',
  'base-private/page.tpl': 'private',
};

test('an absolute path inside a template folder names that very file', async () => {
  const root = folder(FILES);
  symlinkSync(join(root, 'base'), join(root, 'link'), 'junction');
  const engine = new Engine({ templates: [join(root, 'theme'), join(root, 'link')], ejs: true });
  const names = ['theme/page.tpl', 'link/page.tpl', 'base/page', 'base/old.ejs'];
  const pages = await Promise.all(names.map((name) => engine.render(join(root, name), { word: 'ejs' })));
  expect(pages).toEqual(['theme', 'base+', 'base+', 'ejs']);
});

test('a name that leads outside says so, whether or not the file exists', async () => {
  const root = folder(FILES);
  const engine = new Engine({ templates: join(root, 'base') });
  const outside = [`${root}/base-private/page.tpl`, `${root}/base/../theme/page`, '../theme/page', '../none.tpl'];
  for (const name of outside) await expect(engine.render(name)).rejects.toThrow('outside the template folders');
  for (const name of [`${root}/base/none`, '/none', 'none'])
    await expect(engine.render(name)).rejects.toMatchObject({ reason: `cannot find the template "${name}"` });
});
