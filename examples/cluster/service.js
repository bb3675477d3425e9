import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const RESTART_MS = 2000;
const LONGEST_START_MS = 60_000;
const LONGEST_STOP_MS = 10_000;

/** Debian keeps nginx in /usr/sbin, which a plain user's PATH lacks. */
export function findProgram(name) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

/** Checks that these ports are free, and gives a free one for each 0. */
export async function freePorts(wanted) {
  const servers = wanted.map((port) => createServer().listen(Number(port), '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => String(server.address().port));
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

function isListening(port) {
  const socket = connect(Number(port), '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** A program that listens on a port, and is started again when it ends. */
export class Service {
  #child;
  #ended;
  #isStopped = false;

  constructor(name, port, program, args, env) {
    Object.assign(this, { name, port, program, args, env });
  }

  async start() {
    if (this.#isStopped) throw new Error(`${this.name} was stopped`);
    const env = { ...process.env, ...this.env };
    const child = spawn(this.program, this.args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
    let [output, end] = ['', undefined];
    child.stdout.on('data', (chunk) => (output = (output + chunk).slice(-2000)));
    this.#child = child;
    this.#ended = once(child, 'exit').then(
      ([code, signal]) => (end = signal ?? `code ${code}`),
      (error) => (end = error.message),
    );
    const deadline = Date.now() + LONGEST_START_MS;
    while (!(await isListening(this.port))) {
      if (end || Date.now() > deadline) throw new Error(`${this.name} did not start (${end ?? 'timeout'})\n${output}`);
      await sleep(50);
    }
    console.log(`${this.name} is process ${child.pid} on port ${this.port}`);
    this.#ended.then(async () => {
      if (!this.#isStopped) console.log(`${this.name} ended with ${end}`);
      await sleep(RESTART_MS);
      if (!this.#isStopped) await this.start().catch((error) => console.error(error.message));
    });
  }

  async stop(signal) {
    this.#isStopped = true;
    // A paused process handles no signal until it goes on.
    this.#child?.kill('SIGCONT');
    this.#child?.kill(signal);
    const timer = setTimeout(() => this.#child?.kill('SIGKILL'), LONGEST_STOP_MS);
    await this.#ended;
    clearTimeout(timer);
  }
}
