import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { earlier } from '../lib/earlier.js';
import { get } from '../lib/load.js';
import { inTurn, supervise } from '../lib/processes.js';
import { atMost, median, percent, spread, table, targets } from '../lib/report.js';
import { assertSamePage } from '../lib/same-page.js';
import { COMMAND, makeSite } from '../lib/site.js';
import { data } from '../pages/data.js';
import { folderOf } from '../pages/engines.js';
import { handWritten } from '../pages/hand-written.js';

const BARE = 'Koa + Eta';
const OURS = 'matryoshka serve';
const JSON_DATA = JSON.stringify(data.small);

function serve(files, command = COMMAND) {
  const root = makeSite({ 'www/index.tpl': `<% load.integration('small.tpl', ${JSON_DATA}) %>\n`, ...files });
  return [command, 'serve', root, '--port', '0', '--host', '127.0.0.1'];
}

/** Waiting for the printed address, and not polling, leaves the processor to the server. */
function announcedPort(name, child) {
  return new Promise((resolve, reject) => {
    let printed = '';
    child.once('exit', () => reject(new Error(`${name} ended without printing its address`)));
    child.stdout.on('data', (chunk) => {
      printed += chunk;
      const port = /http:\/\/[\w.]+:(\d+)\D/.exec(printed)?.[1];
      if (port) resolve(port);
    });
  });
}

async function timeFirstResponse(name, args) {
  const start = performance.now();
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'], timeout: 60_000 });
  const stop = supervise(child);
  const { body } = await get(await announcedPort(name, child), '/');
  const elapsed = performance.now() - start;
  await stop();
  assertSamePage(`the first page of ${name}`, body, handWritten.small(data.small));
  return elapsed;
}

export async function run({ quick }) {
  const rounds = quick ? 1 : 21;
  const config = 'export default { limits: { layoutDepth: 50 } };\n';
  const typed = `import type { Config } from 'koa-matryoshka';
const layoutDepth: number = 50;
export default { limits: { layoutDepth } } satisfies Config;
`;
  const importing = {
    'matryoshka.config.ts': `import { depth } from './depth.js';\n${typed.replace('50', 'depth')}`,
    'depth.ts': 'export const depth: number = 50;\n',
  };
  const commands = {
    [BARE]: [fileURLToPath(new URL('../programs/koa-eta.js', import.meta.url)), folderOf('eta'), JSON_DATA],
    [OURS]: serve({}),
    ...(earlier() && { [earlier().name]: serve({}, `${earlier().dist}/cli/main.js`) }),
    [`${OURS}, JavaScript config`]: serve({ 'matryoshka.config.js': config }),
    [`${OURS}, TypeScript config`]: serve({ 'matryoshka.config.ts': typed }),
    [`${OURS}, TypeScript config that imports a file`]: serve(importing),
  };
  const names = Object.keys(commands);
  const samples = Object.fromEntries(names.map((name) => [name, []]));

  // The first start of each fills the system's file cache.
  for (const name of names) await timeFirstResponse(name, commands[name]);
  for (let round = 0; round < rounds; round++)
    for (const name of inTurn(names, round)) samples[name].push(await timeFirstResponse(name, commands[name]));

  const ratio = (name) => median(samples[name]) / median(samples[BARE]);
  table(
    `From starting the process to the whole of the small page (median of ${rounds})`,
    ['server', 'milliseconds', `multiple of ${BARE}`, 'spread'],
    names.map((name) => [name, median(samples[name]), ratio(name), percent(spread(samples[name]))]),
  );
  targets(
    atMost(1.5, `start-up against ${BARE}`, ratio(OURS)),
    atMost(1.6, 'the same with a TypeScript config', ratio(`${OURS}, TypeScript config`)),
  );
}
