// Starts Redis, two site processes and nginx on loopback, starts again any that ends, and stops all on a signal.

import { randomUUID } from 'node:crypto';
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findProgram, freePorts, Service } from './service.js';

const here = import.meta.dirname;
const cli = fileURLToPath(new URL('cli/main.js', import.meta.resolve('koa-matryoshka')));

const missing = ['redis-server', 'nginx'].filter((name) => !findProgram(name));
if (missing.length > 0) {
  console.error(
    `This example cannot find ${missing.join(' or ')}. On Debian: sudo apt-get install ${missing.join(' ')}`,
  );
  process.exit(1);
}

const [port, redisPort, ...sitePorts] = await freePorts([process.env.PORT ?? 3000, 0, 0, 0]).catch((error) => {
  console.error(`Cannot listen: ${error.message}. Choose another port, as in PORT=3001.`);
  process.exit(1);
});

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'matryoshka-cluster-')));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
// Started by root, nginx runs its worker as nobody.
chmodSync(folder, 0o755);
const data = join(folder, 'data');
mkdirSync(data);
writeFileSync(join(data, 'headline.txt'), 'Two processes, one cache');
const ports = { PORT: port, SITE_1: sitePorts[0], SITE_2: sitePorts[1] };
const config = readFileSync(join(here, 'nginx.conf'), 'utf8').replace(/\{\{(\w+)\}\}/g, (_, name) => ports[name]);
writeFileSync(join(folder, 'nginx.conf'), config);

// File modes do not stop root. Node's permission model does: a site process can write to the data folder alone.
const has = (flag) => process.allowedNodeEnvironmentFlags.has(flag);
const readOnly = [
  has('--permission') ? '--permission' : '--experimental-permission',
  '--no-warnings',
  ...(has('--allow-net') ? ['--allow-net'] : []),
  // The site's code is loaded through a worker thread.
  '--allow-worker',
  '--allow-fs-read=*',
  `--allow-fs-write=${data}/*`,
];
const env = { REDIS_URL: `redis://127.0.0.1:${redisPort}`, DATA: data, SESSION_KEY: randomUUID() };

const redis = new Service('redis', redisPort, findProgram('redis-server'), [
  '--bind',
  '127.0.0.1',
  '--port',
  redisPort,
  '--dir',
  folder,
  '--save',
  '',
]);
const sites = sitePorts.map((sitePort, index) => {
  const name = `site-${index + 1}`;
  const args = [...readOnly, cli, 'serve', join(here, 'site'), '--host', '127.0.0.1', '--port', sitePort];
  return new Service(name, sitePort, process.execPath, args, { ...env, NAME: name });
});
const nginx = new Service('nginx', port, findProgram('nginx'), ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr']);

let stopping;
function stop(code) {
  stopping ??= (async () => {
    // SIGQUIT lets nginx finish its open requests, which need the sites, which need Redis.
    await nginx.stop('SIGQUIT');
    await Promise.all(sites.map((site) => site.stop('SIGTERM')));
    await redis.stop('SIGTERM');
    process.exit(code);
  })();
}
for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => stop(0));

try {
  await redis.start();
  await Promise.all(sites.map((site) => site.start()));
  await nginx.start();
  console.log(`Serving http://127.0.0.1:${port}/`);
} catch (error) {
  if (!stopping) console.error(error.message);
  stop(1);
}
