import type { ServerResponse } from 'node:http';
import type { Context } from 'koa';

/** At shutdown, the time that an event stream has to end by itself, and a new connection to send its first byte. */
export const GRACE_MS = 500;

/** Whether a response is a stream of server-sent events, which ends only when one side leaves. */
export function isEventStream(response: ServerResponse): boolean {
  const type = response.getHeader('Content-Type');
  // Headers that were passed to `writeHead` are kept only as the text that was sent.
  const head = type ? `content-type: ${type}` : (response as { _header?: string | null })._header;
  return /^content-type: *text\/event-stream/im.test(head ?? '');
}

/** Ends a response whose handler is still writing. The later writes are dropped, since each would be an error. */
export function endEarly(response: ServerResponse): void {
  response.end();
  response.write = () => true;
}

/** Ends an event stream for a shutdown, and leaves any other response alone. */
export function stopIfEventStream(response: ServerResponse): void {
  const { socket } = response;
  if (!isEventStream(response)) return;
  // An event stream that was ended and is still here has a client that does not read.
  if (response.writableEnded) return void socket?.destroy();
  // The browser would reconnect through a kept-alive connection, which keeps a closed server running.
  response.once('finish', () => socket?.end());
  endEarly(response);
}

/** The open responses that are event streams, or may yet become one. */
export class EventStreams {
  readonly #open = new Set<ServerResponse>();
  #isClosed = false;
  #timer: NodeJS.Timeout | undefined;

  /** `work` is the handling of the request, if that is still under way. Some handlers return only when their stream ends. */
  watch(ctx: Context, work: unknown): void {
    const { res } = ctx;
    const forget = (): void => void this.#open.delete(res);
    const keepIfStream = (): void => {
      const isOver = res.writableEnded || res.destroyed;
      if (isOver || !(ctx.respond === false || isEventStream(res))) forget();
      else res.once('finish', forget).once('close', forget);
    };
    this.#open.add(res);
    if (work instanceof Promise) work.then(keepIfStream, keepIfStream);
    else keepIfStream();
    if (this.#isClosed) this.#stopSoon();
  }

  /** Ends each stream after the time of grace, also a stream that opens later. */
  close(): void {
    this.#isClosed = true;
    this.#stopSoon();
  }

  #stopSoon(): void {
    if (this.#timer || this.#open.size === 0) return;
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      for (const response of this.#open) stopIfEventStream(response);
      this.#stopSoon();
    }, GRACE_MS).unref();
  }
}
