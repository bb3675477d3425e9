// `tsc` on templates, beside `tsc` on as many TypeScript files that do the same.

import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { atMost, median, table, targets } from '../lib/report.js';
import { makeFolder } from '../lib/site.js';

const PACKAGE = fileURLToPath(new URL('../..', import.meta.url));
/** Ten times the files would cost 10 times as much if linear, and 100 times if quadratic. */
const IN_STEP = 12;
const compilerOptions = { strict: true, module: 'preserve', types: ['node'], noEmit: true, skipLibCheck: true };

const typeOf = (index) => `{ title${index}: string; user?: { name: string }; rows: { id: number; name: string }[] }`;
const KINDS = {
  tpl: (index, title) => `<%# it: ${typeOf(index)} %>
<% load.title = it.${title} %>
<% if (it.user) { %><p><%= t('hello', { name: it.user.name }) %></p><% } %>
<% for (const row of it.rows) { %><a href="<%= url('view', { id: row.id }) %>"><%= row.name.trim() %></a><% } %>
`,
  ts: (index, title) => `import { load, t, url } from 'koa-matryoshka';
export default function (it: ${typeOf(index)}, print: (value: unknown) => void) {
  load.title = it.${title};
  if (it.user) print(t('hello', { name: it.user.name }));
  for (const row of it.rows) print([url('view', { id: row.id }), row.name.trim()]);
}
`,
};

/** The last file has a fault, which shows that the check took place. */
function secondsFor(kind, count, rounds) {
  const files = Array.from({ length: count }, (_, index) => [
    `www/page${index}.${kind}`,
    KINDS[kind](index, index === count - 1 ? 'wrong' : `title${index}`),
  ]);
  const tsconfig = { compilerOptions, ...(kind === 'tpl' && { contentMappers: [{ package: 'koa-matryoshka' }] }) };
  const cwd = makeFolder({ ...Object.fromEntries(files), 'tsconfig.json': JSON.stringify(tsconfig) });
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(PACKAGE, join(cwd, 'node_modules/koa-matryoshka'), 'junction');
  symlinkSync(join(PACKAGE, 'node_modules/@types'), join(cwd, 'node_modules/@types'), 'junction');
  const args = [join(PACKAGE, 'node_modules/typescript/bin/tsc'), '--runExternalCode', '--pretty', 'false'];
  const times = Array.from({ length: rounds }, () => {
    const start = performance.now();
    let printed = '';
    try {
      execFileSync(process.execPath, args, { cwd, encoding: 'utf8' });
    } catch ({ stdout }) {
      printed = stdout;
    }
    if (!/^www\/page\d+\.\w+\(\d+,\d+\): error TS2339: Property 'wrong'.*\n$/.test(printed))
      throw new Error(`tsc should find one fault, and printed:\n${printed}`);
    return (performance.now() - start) / 1000;
  });
  return median(times);
}

export function run({ quick }) {
  const [counts, rounds] = quick ? [[2, 20], 1] : [[100, 1000], 5];
  const rows = counts.map((count) => {
    const [ours, plain] = ['tpl', 'ts'].map((kind) => secondsFor(kind, count, rounds));
    return [count, ours, plain, ours / plain];
  });
  table(`Seconds for the whole command (median of ${rounds})`, ['files', 'templates', 'plain files', 'ratio'], rows);
  targets(atMost(IN_STEP, 'growth of time for 10 times the templates', rows[1][1] / rows[0][1]));
}
