import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { Redis } from 'ioredis';
import { onTestFinished } from 'vitest';
import { folder } from './files.js';

/** A Redis server on loopback, which ends with the test. */
export async function startRedis(wanted = 0) {
  const probe = createServer().listen(wanted, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const child = spawn('redis-server', ['--bind', '127.0.0.1', '--port', port, '--save', '', '--dir', folder()]);
  const exited = once(child, 'exit');
  const kill = () => {
    child.kill('SIGKILL');
    return exited;
  };
  onTestFinished(kill);
  await new Promise((resolve, reject) => {
    child.stdout.on('data', (chunk) => /Ready to accept/.test(chunk) && resolve());
    exited.then(() => reject(new Error('redis-server ended before it was ready')), reject);
  });
  async function connect() {
    const client = new Redis(port, '127.0.0.1', { lazyConnect: true }).on('error', () => {});
    onTestFinished(() => client.disconnect());
    await client.connect();
    return client;
  }
  return { port, child, kill, connect };
}
