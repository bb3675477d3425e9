import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { TSC, typedProject } from '../../support/types.js';

/** A client of TypeScript's language server. */
async function openEditor(root) {
  const child = spawn(process.execPath, [TSC, '--lsp', '--stdio'], { cwd: root, stdio: ['pipe', 'pipe', 'ignore'] });
  const exited = once(child, 'exit');
  const waiting = new Map();
  const send = (message) => {
    const text = JSON.stringify({ jsonrpc: '2.0', ...message });
    child.stdin.write(`Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`);
  };
  const ask = (method, params) =>
    new Promise((resolve) => send({ id: waiting.set(waiting.size + 1, resolve).size, method, params }));
  let unread = Buffer.alloc(0);
  child.stdout.on('data', (chunk) => {
    unread = Buffer.concat([unread, chunk]);
    for (;;) {
      const [head, length] = /^Content-Length: (\d+)\r\n\r\n/.exec(unread.toString('latin1', 0, 40)) ?? [];
      if (!head || unread.length < head.length + Number(length)) return;
      const { id, method, result, error } = JSON.parse(unread.subarray(head.length, head.length + Number(length)));
      unread = unread.subarray(head.length + Number(length));
      if (method === undefined) waiting.get(id)(error ?? result);
      else if (id !== undefined) send({ id, result: null });
    }
  });
  onTestFinished(async () => {
    await ask('shutdown');
    send({ method: 'exit' });
    child.stdin.end();
    await exited;
  });
  const rootUri = pathToFileURL(root).href;
  await ask('initialize', {
    processId: process.pid,
    rootUri,
    capabilities: {},
    initializationOptions: { runExternalCode: true },
  });
  send({ method: 'initialized', params: {} });

  let version = 0;
  /** Gives the file this text, and asks about the place of its `|`. */
  return (method, name, marked) => {
    const [textDocument, text] = [{ uri: pathToFileURL(join(root, name)).href }, marked.replace('|', '')];
    const lines = marked.split('|')[0].split('\n');
    if (version++ > 0)
      send({
        method: 'textDocument/didChange',
        params: { textDocument: { ...textDocument, version }, contentChanges: [{ text }] },
      });
    else
      send({
        method: 'textDocument/didOpen',
        params: { textDocument: { ...textDocument, version, text, languageId: 'html' } },
      });
    return ask(`textDocument/${method}`, {
      textDocument,
      position: { line: lines.length - 1, character: lines.at(-1).length },
    });
  };
}

test('the language server gives hover, completion, definitions and faults', async () => {
  const editor = await openEditor(
    typedProject({
      'matryoshka.config.js': 'export default { helpers: {\n  price: () => 5 } };',
      'www/index.server.ts':
        "import { action } from 'koa-matryoshka';\nexport default action({ get: () => ({\n  title: 'Tea', rows: [{ id: 1 }] }) });",
      'www/index.tpl': '',
      'www/join.server.ts':
        "import { z } from 'zod';\nexport default { body: z.object({ email: z.email() }), post() {} };",
      'www/[slug].tpl': '',
    }),
  );
  const at = (method, text) => editor(method, 'www/index.tpl', `😀\r\n${text}`);
  const hover = async (text) => (await at('hover', text))?.contents.value;
  const choices = async (text) => (await at('completion', text))?.items.map(({ label }) => label);
  const definitions = async (text) =>
    [await at('definition', text)].flat().map(({ uri, range }) => `${uri.split('/').at(-1)}:${range.start.line + 1}`);

  expect(await hover('<%= it.ti|tle %>')).toContain('title: string');
  expect(await hover('<% for (const row of it.rows) { %><%= r|ow %><% } %>')).toContain('id: number');
  expect(await hover("<%= sl|ot('a') %>")).toContain('Prints all the fills');
  expect(await choices('<%= it.| %>')).toEqual(expect.arrayContaining(['title', 'rows']));
  expect(await choices('<% if (load.|) { %><% } %>')).toEqual(expect.arrayContaining(['layout', 'lang', 'ctx']));
  expect(await choices("<%= url('[slug]', { | }) %>")).toEqual(['slug?']);
  expect(await choices("<%= form('join').field('|') %>")).toEqual(['email']);
  expect(await choices('<%= it.ti| %>')).toContain('title');
  expect(await choices('<% const own = 1 %><%= inc| %>')).toEqual(expect.arrayContaining(['include', 'price', 'own']));
  expect(await definitions('<%= it.ti|tle %>')).toEqual(['index.server.ts:3']);
  expect(await definitions('<%= pr|ice() %>')).toEqual(['matryoshka.config.js:2']);
  expect(await definitions('<% const own = 1 %>\n<%= o|wn %>')).toEqual(['index.tpl:2']);
  const { items } = await at('diagnostic', '<%= it.titel %>');
  expect(items.map(({ code, range }) => [code, range.start])).toEqual([[2551, { line: 1, character: 7 }]]);
});

test("the language server checks a component's props, and completes a value in one", async () => {
  const editor = await openEditor(
    typedProject({
      'matryoshka.config.js': 'export default { components: true };',
      'tpl/components/card.tpl': '<%# it: { title: string; total?: number } %>',
      'www/index.tpl': '',
    }),
  );
  const at = (method, text) => editor(method, 'www/index.tpl', `<%# it: { name: string } %>\n${text}`);
  const faults = async (text) =>
    (await at('diagnostic', text)).items.map(({ range }) => [range.start.character, range.end.character]);
  expect(await faults('<x-card />')).toEqual([[1, 7]]);
  expect(await faults('<x-card title total="<%= it.name %>" />')).toEqual([
    [8, 13],
    [14, 19],
  ]);
  expect((await at('completion', '<x-card title="<%= it.| %>" />')).items.map(({ label }) => label)).toContain('name');
});
