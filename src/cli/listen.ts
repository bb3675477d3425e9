import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { MatryoshkaError } from '../compile/error.js';

export interface Address {
  port: number;
  host: string;
}

const LONGEST_SHUTDOWN_MS = 30_000;

export async function listen(
  listener: RequestListener,
  { port, host }: Address,
): Promise<{ server: Server; origin: string }> {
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

/** On SIGTERM or Ctrl+C, lets open requests finish and then exits. A second signal ends the process at once. */
export function stopOnSignal(server: Server, close: () => Promise<void>): void {
  const stop = (): void => {
    process.off('SIGTERM', stop).off('SIGINT', stop);
    const closing = close();
    server.prependListener('request', (_, response) => response.setHeader('Connection', 'close'));
    server.close(() => closing.finally(() => process.exit(0)));
    // A kept-alive connection turns idle only when its request is answered.
    setInterval(() => server.closeIdleConnections(), 50).unref();
    setTimeout(() => server.closeAllConnections(), LONGEST_SHUTDOWN_MS).unref();
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
}
