import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { join } from 'node:path';
import Koa from 'koa';
import { matryoshka } from 'koa-matryoshka';
import { onTestFinished } from 'vitest';
import { PROJECT, project } from './files.js';

export const CLI = join(PROJECT, 'dist/cli/main.js');

/** Sends the path exactly as given, and follows no redirect. */
export function request(origin, path, { method = 'GET', headers, body } = {}) {
  const { hostname, port } = new URL(origin);
  return new Promise((resolve, reject) => {
    const sent = httpRequest({ hostname, port, path, method, headers, agent: false }, (response) => {
      response.toArray().then((chunks) => {
        const bytes = Buffer.concat(chunks);
        resolve({ status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() });
      }, reject);
    });
    sent.on('error', reject).end(body);
  });
}

/** `get(path, headers)`, `text(path, headers)`, `post(path, fields, headers)` and `send(path, options)` for one server. */
export function client(origin) {
  const send = (path, options) => request(origin, path, options);
  const get = (path, headers) => send(path, { headers });
  const form = { 'content-type': 'application/x-www-form-urlencoded' };
  return {
    origin,
    send,
    get,
    text: async (path, headers) => (await get(path, headers)).text,
    post: (path, fields, headers) =>
      send(path, { method: 'POST', headers: { ...form, ...headers }, body: String(new URLSearchParams(fields)) }),
  };
}

/** Serves a Koa app on loopback until the test ends. `errors` holds what reached its `error` event. */
export async function listen(app) {
  const errors = [];
  app.on('error', (error) => errors.push(error));
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return { ...client(`http://127.0.0.1:${server.address().port}`), app, errors };
}

/** Serves a site of these files. `mount(app, site)` replaces `app.use(site)`; `logs` holds the site's log lines. */
export async function serve(files, options = {}, mount = (app, site) => app.use(site)) {
  const root = options.root ?? project(files);
  const logs = [];
  const site = matryoshka({ root, onLog: (message) => logs.push(message), ...options });
  onTestFinished(() => site.close());
  const app = new Koa();
  await mount(app, site);
  return { ...(await listen(app)), root, site, logs };
}

/** Starts a program that prints its address, on a free port, and ends it with the test. */
export async function start(args, { command = process.execPath, env, cwd = PROJECT } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, PORT: '0', ...env }, detached: true });
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGTERM');
    await exited;
  });
  let output = '';
  const origin = await new Promise((resolve, reject) => {
    const read = (chunk) => {
      output += chunk;
      const found = /(http:\/\/127\.0\.0\.1:\d+)\//.exec(output);
      if (found) resolve(found[1]);
    };
    child.stdout.on('data', read);
    child.stderr.on('data', read);
    exited.then(() => reject(new Error(`It ended before it served:\n${output}`)), reject);
  });
  return { ...client(origin), child, exited, output: () => output };
}
