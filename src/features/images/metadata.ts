// Asks sharp for a picture's size, and waits for the answer. A page's HTML may be needed at once, as `post.body` is,
// but sharp gives only promises. So the question goes to another thread, once for each version of a file.

import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { MatryoshkaError } from '../../lib/error.js';

/** `width` and `height` are those of the picture when it stands upright. */
export type Metadata = { format: string; width: number; height: number; pages: number } | { error: string };

const THREAD = `
const { sharpPath, port, signal } = require('node:worker_threads').workerData;
port.on('message', async (bytes) => {
  try {
    const { format, autoOrient, pages = 1 } = await require(sharpPath)(bytes, { limitInputPixels: false }).metadata();
    port.postMessage({ format, ...autoOrient, pages });
  } catch (error) {
    port.postMessage({ error: error.message });
  }
  Atomics.store(signal, 0, 1);
  Atomics.notify(signal, 0);
});`;
const MOST_MS = 20_000;
const IDLE_MS = 60_000;

let thread: { worker: Worker; port: MessagePort; signal: Int32Array; idle: NodeJS.Timeout } | undefined;

/** The main thread must have loaded sharp already, or its libraries would be unloaded when the other thread ends. */
export function readMetadata(sharpPath: string, bytes: Buffer, file: string): Metadata {
  thread ??= startThread(sharpPath);
  const { port, signal, idle } = thread;
  idle.refresh();
  Atomics.store(signal, 0, 0);
  port.postMessage(bytes);
  Atomics.wait(signal, 0, 0, MOST_MS);
  const answer = receiveMessageOnPort(port);
  if (answer) return answer.message;
  endThread();
  throw new MatryoshkaError('RUNTIME', `sharp did not read this picture within ${MOST_MS / 1000} seconds`, { file });
}

function startThread(sharpPath: string): NonNullable<typeof thread> {
  const { port1, port2 } = new MessageChannel();
  const signal = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { sharpPath, port: port2, signal };
  const worker = new Worker(THREAD, { eval: true, execArgv: [], workerData, transferList: [port2] });
  // A thread that fails gives no answer, and the wait for the answer throws.
  worker.on('error', () => {}).unref();
  return { worker, port: port1, signal, idle: setTimeout(endThread, IDLE_MS).unref() };
}

function endThread(): void {
  clearTimeout(thread?.idle);
  thread?.worker.terminate();
  thread = undefined;
}
