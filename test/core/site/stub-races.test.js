import { join } from 'node:path';
import { expect, test } from 'vitest';
import { read, stub, tree } from '../../support/disk.js';
import { folder } from '../../support/files.js';
import { CLI, serve, start } from '../../support/site.js';

const range = (length) => Array.from({ length }, (_, index) => index);

test('8 clients never see an empty page, while each page links to all', async () => {
  const { get } = await serve({
    'www/index.tpl': stub('page'),
    'tpl/page.tpl': "<% for (let n = 0; n < 10; n++) create.file('/p' + n, 'page') %>page <%= load.path[0] %>",
  });
  async function client() {
    expect((await get('/')).text).toBe('page ');
    for (const n of range(50))
      expect(await get(`/p${n % 10}/`)).toMatchObject({ status: 200, text: `page p${n % 10}` });
  }
  await Promise.all(range(8).map(client));
});

test('two processes that make the same stubs at once serve only whole pages', async () => {
  const root = folder({
    'www/index.tpl': "<% for (let n = 0; n < 20; n++) create.file('/' + load.ctx.query.round + '/' + n, 'page') %>made",
    'tpl/page.tpl': "page <%= load.path.join('/') %>",
  });
  const servers = await Promise.all(range(2).map(() => start([CLI, 'serve', root])));
  await Promise.all(
    range(10).flatMap((round) =>
      servers.map(async (server, index) => {
        expect(await server.text(`/?round=${round}`)).toBe('made');
        for (const n of range(20)) expect(await servers[1 - index].text(`/${round}/${n}/`)).toBe(`page ${round}/${n}`);
      }),
    ),
  );
  const written = tree(join(root, 'www')).filter((name) => /\/./.test(name) && !name.endsWith('/'));
  expect(written.map((name) => read(root, `www/${name}`))).toEqual(range(200).map(() => stub('page')));
  for (const server of servers) expect(server.output()).toMatch(/^Serving \S+\n$/);
});
