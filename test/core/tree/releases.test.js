import { readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { command } from '../../support/content.js';
import { write } from '../../support/files.js';
import { as, auth, module, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const ADMIN = "roles: ['admin']";
const DRAFT = '---\ndraft: true\n---\nsoon';
const lang = { default: 'en', available: ['de'], urls: true };
const statuses = (site, path) =>
  Promise.all([{}, as('admin')].map(async (headers) => (await site.get(path, headers)).status));

describe('the files of a page', () => {
  test.each([
    ['fr', { lang }, '# Pay'],
    ['pt-BR', { lang }, '# Pay'],
    ['DE', { lang }, '# Pay'],
    ['fil', { lang }, '# Pay'],
    ['fr', { lang }, DRAFT],
    ['de', { lang: { ...lang, urls: false } }, '# Pay'],
    ['fr', {}, '# Pay'],
  ])('a translation into %s that has no URL prefix has the roles of its page (%#)', async (code, options, page) => {
    const site = await serve(
      {
        'www/index.tpl': "<%= (await collection('/')).length %>",
        'www/pay.md': page,
        'www/pay.server.js': server(ADMIN),
        [`www/pay.${code}.md`]: '# Payer',
      },
      { auth, markdown: true, ...options },
    );
    expect(await site.text('/')).toBe('0');
    expect(await statuses(site, `/pay.${code}`)).toEqual([403, 200]);
    expect(site.logs).toEqual([expect.stringContaining(`pay.${code}.md: "${code}" is no language`)]);
  });

  test('check reports such a file, and neither the export nor the sitemap has it', async () => {
    const options = `auth: { roles: () => [] }, lang: ${JSON.stringify(lang)}, origin: 'https://example.com', sitemap: true`;
    const files = { 'www/index.md': 'a', 'www/pay.md': 'b', 'www/pay.fr.md': 'c', 'www/pay.server.js': server(ADMIN) };
    expect((await command(options, files, 'check')).stdout).toContain('"fr" is no language');
    const { root } = await command(options, files, 'build', '--out', 'out');
    expect(readdirSync(join(root, 'out'), { recursive: true }).join()).not.toContain('pay');
    expect(readFileSync(join(root, 'out/sitemap.xml'), 'utf8')).not.toContain('pay');
  });

  test('auth.allow is asked about the page that such a file translates', async () => {
    const allow = (id) => id !== 'in/pay';
    const site = await serve({ 'www/in/pay.tpl': '', 'www/in/pay.fr.tpl': '' }, { auth: { ...auth, allow } });
    expect((await site.get('/in/pay.fr')).status).toBe(403);
  });

  test.each(['xml', 'js', 'new', 'print'])('a name that ends in .%s is no translation', async (ending) => {
    const files = { 'www/pay.server.js': server(ADMIN), 'www/pay.tpl': '', [`www/pay.${ending}.tpl`]: 'open' };
    const site = await serve(files, { auth, lang });
    expect(await site.text(`/pay.${ending}`)).toBe('open');
  });

  test.each([[['a.en.md', 'a.de.md']], [['a.de.md']], [['a.md', 'a.de.md']]])(
    'the handler of the drafts %s does not answer',
    async (names) => {
      const files = Object.fromEntries(names.map((name) => [`www/${name}`, DRAFT]));
      const handler = server("formats: ['json'], get: () => ({ n: 1 }), post() {}");
      const site = await serve({ ...files, 'www/a.server.js': handler }, { markdown: true, lang });
      for (const path of ['/a', '/de/a', '/a.json']) expect((await site.get(path)).status).toBe(404);
      expect((await site.post('/a', {})).status).toBe(404);
    },
  );
});

describe('a release under a running server', () => {
  async function running(files, options) {
    const site = await serve({ 'www/in/index.tpl': 'old', ...files }, { auth, ...options });
    await sleep(15);
    expect(await site.text('/in/', as('admin'))).toBe('old');
    return site;
  }

  test.each([
    ['www/in/_module.js', 'in/new.tpl', '/in/new'],
    ['www/in/_module.ts', 'in/new.txt', '/in/new.txt'],
    ['www/_module.js', 'in/deep/new.tpl', '/in/deep/new'],
    ['www/in/_module.js', 'in/[id].tpl', '/in/7'],
    ['www/in/_module.js', 'in/unread.tpl', '/in/unread'],
    ['www/in/_module.js', 'in/unread.txt', '/in/unread.txt'],
  ])('roles added to %s guard the new %s', async (rules, file, path) => {
    const site = await running({ [rules]: module(''), 'www/in/unread.tpl': '', 'www/in/unread.txt': '' });
    write(site.root, { [rules]: module(ADMIN), [`www/${file}`]: 'secret' });
    expect(await statuses(site, path)).toEqual([403, 200]);
  });

  test('roles that arrive just after the page guard it', async () => {
    const site = await running({ 'www/_module.js': module('') });
    write(site.root, { 'www/in/new.tpl': 'secret' });
    for (const _ of [1, 2, 3]) await site.get('/in/new');
    write(site.root, { 'www/_module.js': module(ADMIN) });
    expect(await statuses(site, '/in/new')).toEqual([403, 200]);
  });

  test('roles added to a file that the module imports guard a new page', async () => {
    const site = await running({
      'www/in/_module.js': "import rules from '../../rules.js'; export default rules;",
      'rules.js': 'export default {};',
    });
    write(site.root, { 'rules.js': `export default { ${ADMIN} };`, 'www/in/new.tpl': 'secret' });
    expect(await statuses(site, '/in/new')).toEqual([403, 200]);
  });

  test('roles added to a handler guard its new translations', async () => {
    const site = await running({ 'www/in/index.server.js': server('') }, { lang });
    write(site.root, { 'www/in/index.server.js': server(ADMIN), 'www/in/index.fr.tpl': '', 'www/in/index.de.tpl': '' });
    for (const path of ['/in/index.fr', '/de/in/']) expect(await statuses(site, path)).toEqual([403, 200]);
  });

  test.each([
    ['unread.server.js', server(ADMIN)],
    ['_module.js', module(ADMIN)],
  ])('a new %s guards a page that was rewritten with it', async (name, code) => {
    const site = await running({ 'www/in/unread.tpl': '' });
    write(site.root, { [`www/in/${name}`]: code, 'www/in/unread.tpl': 'secret' });
    expect(await statuses(site, '/in/unread')).toEqual([403, 200]);
  });

  test('a list follows the new roles too', async () => {
    const site = await running(
      {
        'www/in/_module.js': module(''),
        'www/in/post.md': '# Old',
        'www/list.tpl': "<%= (await collection('/in')).map((post) => post.url).join() %>",
      },
      { markdown: true },
    );
    write(site.root, { 'www/in/_module.js': module(ADMIN), 'www/in/post.md': '# Secret' });
    expect(await site.text('/list')).toBe('');
    expect(await site.text('/list', as('admin'))).toBe('/in/post');
  });

  test('an asset that a release wrote follows the new roles', async () => {
    const site = await running({
      'www/in/_module.js': module(''),
      'www/in/_assets/notes.txt': 'old',
      'www/in/link.tpl': "<%= asset('./notes.txt') %>",
    });
    write(site.root, { 'www/in/_module.js': module(ADMIN), 'www/in/_assets/notes.txt': 'secret' });
    expect(await statuses(site, await site.text('/in/link', as('admin')))).toEqual([403, 200]);
  });

  test('a module that was not edited keeps its state', async () => {
    const site = await running({ 'www/_module.js': `let n = 0; ${module('before(load) { load.title = ++n }')}` });
    write(site.root, { 'www/in/new.tpl': '<%= load.title %>' });
    expect(await site.text('/in/new')).toBe('2');
  });

  test.each([
    ['_module.js', module(ADMIN), ['/in/', '/in/file.txt', '/in/deep/page']],
    ['index.server.js', server(ADMIN), ['/in/']],
  ])('a deleted %s stays in force', async (name, code, paths) => {
    const site = await running({ [`www/in/${name}`]: code, 'www/in/file.txt': '', 'www/in/deep/page.tpl': '' });
    rmSync(join(site.root, 'www/in', name));
    await site.get('/in/missing');
    for (const path of paths) expect(await statuses(site, path)).toEqual([403, 200]);
    expect(site.logs).toEqual([expect.stringMatching(/was deleted.*\nRestart/)]);
    rmSync(join(site.root, 'www/in'), { recursive: true });
    expect((await site.get('/in/missing')).status).toBe(404);
    expect((await site.get('/in/')).status).toBe(404);
  });

  describe.each([
    ['www/in', 'in/_module.js', 'in/deep/page'],
    ['www/in', 'in/deep/_module.js', 'in/deep/page'],
    ['www/in/deep', 'in/deep/_module.js', 'in/deep/page'],
    ['www/in', 'in/deep/page.server.js', 'in/deep/page'],
    ['www/in/deep', 'in/deep/page.server.js', 'in/deep/page'],
    ['www', 'in/_module.js', 'in/deep/page'],
  ])('%s is deleted with %s, and copied back', (folder, rules, page) => {
    const code = rules.includes('_module') ? module : server;
    async function pageArrived(...seen) {
      const site = await running({ [`www/${rules}`]: code(ADMIN), [`www/${page}.tpl`]: 'secret' });
      expect(await statuses(site, `/${page}`)).toEqual([403, 200]);
      rmSync(join(site.root, folder), { recursive: true });
      for (const path of seen) expect((await site.get(path)).status).toBe(404);
      write(site.root, { [`www/${page}.tpl`]: 'secret' });
      return site;
    }

    test.each([['/missing'], ['/in/missing'], ['/in/deep/missing']])(
      'a page that arrives before its rules is guarded, after a request for %s',
      async (seen) => {
        expect(await statuses(await pageArrived(seen), `/${page}`)).toEqual([403, 200]);
      },
    );

    if (code === module)
      test('the module that arrives then takes over', async () => {
        const site = await pageArrived('/in/deep/missing');
        await site.get(`/${page}`);
        write(site.root, { [`www/${rules}`]: code("roles: ['guest']") });
        expect(await statuses(site, `/${page}`)).toEqual([200, 403]);
      });
  });

  test('a page that is deleted with its handler and comes back first is guarded', async () => {
    const site = await running({ 'www/in/a.server.js': server(ADMIN), 'www/in/a.tpl': 'secret' });
    await site.get('/in/a');
    for (const name of ['a.tpl', 'a.server.js']) rmSync(join(site.root, 'www/in', name));
    await site.get('/in/missing');
    expect(await statuses(site, '/in/a')).toEqual([404, 404]);
    write(site.root, { 'www/in/a.tpl': 'secret' });
    expect(await statuses(site, '/in/a')).toEqual([403, 200]);
  });

  test('a module that is deleted before it has loaded opens nothing', async () => {
    const site = await serve({ 'www/in/_module.js': module(ADMIN), 'www/in/page.tpl': 'secret' }, { auth });
    rmSync(join(site.root, 'www/in/_module.js'));
    await site.get('/in/missing');
    expect((await site.get('/in/page')).status).toBe(500);
  });

  test('a module under another ending takes the place of the deleted one', async () => {
    const site = await running({ 'www/in/_module.js': module(ADMIN), 'next.ts': module('') });
    rmSync(join(site.root, 'www/in/_module.js'));
    renameSync(join(site.root, 'next.ts'), join(site.root, 'www/in/_module.ts'));
    await site.get('/in/missing');
    expect(await statuses(site, '/in/')).toEqual([200, 200]);
  });

  test('in dev, a deleted module is gone', async () => {
    const site = await serve({ 'www/_module.js': module(ADMIN), 'www/page.txt': '' }, { auth, dev: true });
    expect((await site.get('/page.txt')).status).toBe(403);
    rmSync(join(site.root, 'www/_module.js'));
    expect((await site.get('/page.txt')).status).toBe(200);
  });
});
