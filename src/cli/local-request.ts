import { IncomingMessage, type OutgoingHttpHeaders, type RequestListener, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Duplex, PassThrough, type Readable } from 'node:stream';

export interface LocalResponse {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders;
  /** A file, which may be large, comes as a stream. */
  readonly body: Buffer | Readable;
}

interface Sent {
  method?: string;
  headers?: Record<string, string>;
  body?: Buffer;
  isSecure?: boolean;
}

const PATIENCE_MS = 30_000;

/** A request that goes through Node's own request and response objects, but through no socket. */
export function localRequest(
  listener: RequestListener,
  host: string,
  url: string,
  sent: Sent = {},
): Promise<LocalResponse> {
  return new Promise((resolve, reject) => {
    let stream: PassThrough | undefined;
    let hasHead = false;
    const chunks: Buffer[] = [];
    const timer = setTimeout(
      () => socket.destroy(new Error(`no complete answer in ${PATIENCE_MS / 1000} seconds`)),
      PATIENCE_MS,
    );
    const answer = (body: LocalResponse['body']): void =>
      resolve({ status: response.statusCode, headers: response.getHeaders(), body });

    const socket = new Duplex({
      read() {},
      write(chunk: Buffer, _, done) {
        const data = hasHead ? chunk : chunk.subarray(chunk.indexOf('\r\n\r\n') + 4);
        hasHead = true;
        if (!stream && response.hasHeader('Accept-Ranges')) {
          stream = new PassThrough().on('close', () => socket.destroy());
          answer(stream);
        }
        if (stream) {
          // Only a file earns more time as it goes: an event stream would never end.
          timer.refresh();
          stream.write(data, done);
        } else {
          chunks.push(data);
          done();
        }
      },
    });
    const request = new IncomingMessage(
      Object.assign(socket, { remoteAddress: '127.0.0.1', encrypted: sent.isSecure }) as Duplex as Socket,
    );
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
    response.assignSocket(socket as Socket);
    socket.on('drain', () => response.emit('drain'));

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
        if (stream ? stream.writableEnded : response.writableFinished) return;
        const error = socket.errored ?? new Error('the response was cut short');
        stream?.destroy(error);
        reject(error);
      });
    listener(request, response);
  });
}
