import { createServer, type RequestListener, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { MatryoshkaError } from '../lib/error.js';
import { GRACE_MS, stopIfEventStream } from '../lib/event-streams.js';

export interface Address {
  port: number;
  host: string;
}

const LONGEST_SHUTDOWN_MS = 30_000;

export async function listen(listener: RequestListener, address: Address): Promise<{ server: Server; origin: string }> {
  // To Node an empty host, as from `HOST=`, means every interface.
  const port = address.port;
  const host = address.host || '127.0.0.1';
  const server = createServer(listener);
  await new Promise<void>((resolve, reject) => server.once('error', reject).listen(port, host, resolve)).catch(
    (cause) => {
      const isTaken = cause.code === 'EADDRINUSE';
      const reason = isTaken
        ? `port ${port} is already in use on ${host}`
        : `cannot listen on ${host}:${port}: ${cause.message}`;
      const hint = isTaken
        ? `Stop the other program, or choose another port: --port ${port + 1}`
        : 'Choose another --host or --port.';
      throw new MatryoshkaError('COMMAND', reason, { hint, cause });
    },
  );
  return {
    server,
    origin: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
  };
}

/** On SIGTERM or Ctrl+C, lets open requests finish, ends event streams, and exits. A second Ctrl+C ends the process at once. */
export function stopOnSignal(server: Server, close: () => Promise<void>): void {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
  const dropEndless = (): void => {
    for (const socket of sockets) {
      // Node's own record of the open response costs a request nothing.
      const response = (socket as { _httpMessage?: ServerResponse | null })._httpMessage;
      // Browsers open connections ahead of need, and Node does not count those as idle.
      if (socket.bytesRead === 0) socket.destroy();
      if (response) stopIfEventStream(response);
    }
  };
  let isStopping = false;
  const stop = (): void => {
    // SIGTERM comes twice when it is sent to a process group and `npm start` passes its own on.
    if (isStopping) return;
    isStopping = true;
    process.off('SIGINT', stop);
    const closing = close();
    server.prependListener('request', (_, response) => response.setHeader('Connection', 'close'));
    server.close(() => closing.finally(() => process.exit(0)));
    // A kept-alive connection turns idle only when its request is answered.
    setInterval(() => server.closeIdleConnections(), 50).unref();
    setInterval(dropEndless, GRACE_MS).unref();
    setTimeout(() => server.closeAllConnections(), LONGEST_SHUTDOWN_MS).unref();
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
}
