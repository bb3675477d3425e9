// Runs the examples in README.md and docs/*.md. The words after a fenced block's language say what it is:
//
//   file=tpl/main.tpl    a file of the example site; files add up from the top of the doc, and a later one replaces
//   render=main.tpl      what an Engine on tpl/ prints; optionally data='{"a":1}' and options='{"eta":true}'
//   error=main.tpl       the message with which that render fails
//   get=/path            lines that are each in the site's response; optionally status=403
//   types                the start of each fault that tsc finds
//   run                  a script that Node runs in the example's folder, and that must exit with 0
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import Koa from 'koa';
import * as product from 'koa-matryoshka';
import { expect, onTestFinished, test } from 'vitest';
import { blocksOf } from './support/docs.js';
import { PROJECT, project, write } from './support/files.js';
import { typedProject, typeFaults } from './support/types.js';

function render(root, name, { data = '{}', options = '{}' }) {
  return new product.Engine({ templates: join(root, 'tpl'), ...JSON.parse(options) }).render(name, JSON.parse(data));
}

async function serve(root) {
  const file = join(root, 'matryoshka.config.js');
  const { setup, ...config } = existsSync(file) ? (await import(pathToFileURL(file).href)).default : {};
  const app = new Koa();
  const site = product.matryoshka({ root, ...config });
  await setup?.(app, site);
  const server = app.use(site).listen(0, '127.0.0.1');
  onTestFinished(async () => {
    server.close().closeAllConnections();
    await site.close();
  });
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

const CHECKS = {
  async render(root, { words, text }) {
    expect((await render(root, words.render, words)).trimEnd()).toBe(text.trimEnd());
  },
  async error(root, { words, text }) {
    const error = await render(root, words.error, words).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(product.MatryoshkaError);
    expect(error.message.replaceAll(`${root.replaceAll('\\', '/')}/`, '')).toBe(text.trimEnd());
  },
  async get(root, { words, text }) {
    const response = await fetch((await serve(root)) + words.get, { redirect: 'manual' });
    const body = await response.text();
    expect(response.status, body).toBe(Number(words.status ?? 200));
    for (const line of text.split('\n')) expect(body).toContain(line.trim());
  },
  async types(root, { text }) {
    const starts = text.trimEnd().split('\n');
    expect((await typeFaults(root)).map((fault, index) => fault.slice(0, starts[index]?.length))).toEqual(starts);
  },
  async run(root, { words, text }) {
    const script = words.file ?? 'example.js';
    write(root, { [script]: text });
    const ended = promisify(execFile)(process.execPath, [script], { cwd: root, timeout: 50_000 });
    await expect(ended).resolves.toHaveProperty('stdout');
  },
};

const pages = existsSync(join(PROJECT, 'docs')) ? readdirSync(join(PROJECT, 'docs')).map((name) => `docs/${name}`) : [];

for (const doc of ['README.md', ...pages].filter((name) => name.endsWith('.md') && existsSync(join(PROJECT, name)))) {
  const files = {};
  for (const block of blocksOf(readFileSync(join(PROJECT, doc), 'utf8').replaceAll('\r\n', '\n'))) {
    if (block.words.file) files[block.words.file] = block.text;
    const kind = Object.keys(CHECKS).find((name) => name in block.words);
    const soFar = { ...files };
    if (kind)
      test(`${doc}:${block.line} ${kind}`, () =>
        CHECKS[kind]((kind === 'types' ? typedProject : project)(soFar), block));
  }
}

test('reads the words of a fenced block, indented or not', () => {
  const markdown = ['- item', `  \`\`\`html render=a.tpl data='{"a": 1}'`, '  x', '  ```', '```js run', '```'];
  expect(blocksOf(markdown.join('\n'))).toEqual([
    { line: 2, text: 'x\n', words: { html: true, render: 'a.tpl', data: '{"a": 1}' } },
    { line: 5, text: '', words: { js: true, run: true } },
  ]);
});

test('the reference names every export, and only helpers that exist', async () => {
  const reference = readFileSync(join(PROJECT, 'docs/reference.md'), 'utf8');
  for (const name of Object.keys(product)) expect(reference).toMatch(new RegExp(`\`${name}[\`(.]`));
  const cells = reference.slice(0, reference.indexOf('## Exports')).match(/^\| `[^|]+/gm);
  const helpers = [...cells.join().matchAll(/`([\w.]+)[`(]/g)].map(([, name]) => name);
  const root = project({
    'matryoshka.config.js': 'export default { components: true };',
    'www/index.tpl': helpers.map((name) => `<%= ${name} ? '' : '${name}' %>`).join(''),
  });
  const response = await fetch(await serve(root));
  expect([helpers.length > 30, response.status, await response.text()]).toEqual([true, 200, '']);
});
