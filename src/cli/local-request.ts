import { IncomingMessage, type OutgoingHttpHeaders, type RequestListener, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Duplex, PassThrough, type Readable } from 'node:stream';
import { endEarly, isEventStream } from '../lib/event-streams.js';

export interface LocalResponse {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders;
  /** A file, which may be large, comes as a stream. So does a live body. */
  readonly body: Buffer | Readable;
}

interface Sent {
  method?: string;
  headers?: Record<string, string>;
  body?: Buffer;
  isSecure?: boolean;
  /** With this set, a body that takes its time is live: it comes as a stream, and a function that ends it is kept here. */
  liveBodies?: Set<() => void>;
  signal?: AbortSignal;
}

const PATIENCE_MS = 30_000;
/** A body that is not complete this long after its headers takes its time. */
const SLOW_BODY_MS = 250;

/** Stands in for a socket. Handlers of long responses call these methods, which have nothing to set here. */
class LocalSocket extends Duplex {
  readonly remoteAddress = '127.0.0.1';
  encrypted: boolean | undefined;
  override _read(): void {}
  setTimeout(): this {
    return this;
  }
  setNoDelay(): this {
    return this;
  }
  setKeepAlive(): this {
    return this;
  }
}

/** A request that goes through Node's own request and response objects, but through no socket. */
export function localRequest(
  listener: RequestListener,
  host: string,
  url: string,
  sent: Sent = {},
): Promise<LocalResponse> {
  return new Promise((resolve, reject) => {
    const { liveBodies, signal } = sent;
    let stream: PassThrough | undefined;
    let headers: OutgoingHttpHeaders | undefined;
    const chunks: Buffer[] = [];
    const failIn = (milliseconds: number, reason: string) =>
      setTimeout(() => socket.destroy(new Error(reason)), milliseconds);
    let timer: NodeJS.Timeout | undefined = failIn(PATIENCE_MS, `no complete answer in ${PATIENCE_MS / 1000} seconds`);
    const answer = (body: LocalResponse['body']): void =>
      resolve({ status: response.statusCode, headers: headers ?? {}, body });
    const end = (): void => endEarly(response);
    function abort(): void {
      // The reason is the caller's alone. To the site, a visitor has left.
      stream?.destroy(signal?.reason);
      reject(signal?.reason);
      socket.destroy();
    }

    function startStream(): void {
      stream = new PassThrough().on('close', () => socket.destroy());
      for (const chunk of chunks) stream.write(chunk);
      answer(stream);
    }

    function goLive(): void {
      timer = undefined;
      liveBodies?.add(end);
      startStream();
    }

    function onHeaders(): void {
      const isEndless = isEventStream(response);
      if (response.hasHeader('Accept-Ranges')) startStream();
      if (stream || !(isEndless || liveBodies)) return;
      clearTimeout(timer);
      if (!liveBodies) timer = failIn(SLOW_BODY_MS, 'it is a stream of server-sent events, which has no end');
      else if (isEndless) goLive();
      else timer = setTimeout(goLive, SLOW_BODY_MS);
    }

    const socket = new LocalSocket({
      write(chunk: Buffer, _, done) {
        let data = chunk;
        if (!headers) {
          // An interim response, such as 103 Early Hints, comes before the real one.
          if (!response.headersSent) return done();
          const headEnd = chunk.indexOf('\r\n\r\n');
          headers = headersIn(chunk.toString('latin1', 0, headEnd));
          data = chunk.subarray(headEnd + 4);
          onHeaders();
        }
        if (stream) {
          // A file earns more time as it goes.
          timer?.refresh();
          stream.write(data, done);
        } else {
          chunks.push(data);
          done();
        }
      },
    });
    socket.encrypted = sent.isSecure;
    const request = new IncomingMessage(socket as Duplex as Socket);
    // HTTP/1.0 has no chunks, so what follows the head is the body as it is.
    Object.assign(request, {
      method: sent.method ?? 'GET',
      url,
      httpVersion: '1.0',
      httpVersionMajor: 1,
      httpVersionMinor: 0,
      complete: true,
    });
    request.headers = { host, accept: 'text/html, */*;q=0.8', ...sent.headers };
    if (sent.body) request.headers['content-length'] = String(sent.body.length);
    if (sent.body) request.push(sent.body);
    request.push(null);
    const response = new ServerResponse(request);
    response.assignSocket(socket as Duplex as Socket);
    socket.on('drain', () => response.emit('drain'));
    signal?.addEventListener('abort', abort);

    // Koa sends no headers until the first event, for which a test may be waiting to do something first.
    response.once('pipe', () => isEventStream(response) && response.flushHeaders());
    response.once('finish', () => {
      if (stream) stream.end();
      else answer(Buffer.concat(chunks));
      // In the middle of a write, that would make an error for nobody to see.
      process.nextTick(() => socket.destroy());
    });
    socket
      .on('error', () => {})
      .once('close', () => {
        clearTimeout(timer);
        liveBodies?.delete(end);
        signal?.removeEventListener('abort', abort);
        request.destroy();
        if (stream ? stream.writableEnded : response.writableFinished) return;
        const error = socket.errored ?? new Error('the response was cut short');
        stream?.destroy(error);
        reject(error);
      });
    listener(request, response);
  });
}

/** Reads the headers as they were sent, since `getHeaders()` lacks those that were passed to `writeHead`. */
function headersIn(head: string): OutgoingHttpHeaders {
  const headers: Record<string, string | string[]> = Object.create(null);
  for (const line of head.split('\r\n').slice(1)) {
    const colon = line.indexOf(':');
    const name = line.slice(0, colon).toLowerCase();
    const value = line.slice(colon + 2);
    const earlier = headers[name];
    if (name !== 'connection' && name !== 'date') headers[name] = earlier ? [earlier, value].flat() : value;
  }
  return headers;
}
