// A client on bare sockets. Node's HTTP client costs more per request than the servers that are measured.
import { connect } from 'node:net';

const CONNECTIONS = 32;
const PATIENCE = 30_000;
const LARGEST_RESPONSE = 256 * 1024;

export async function get(port, path) {
  const response = await fetch(`http://127.0.0.1:${port}${path}`, {
    redirect: 'manual',
    signal: AbortSignal.timeout(PATIENCE),
  });
  return { status: response.status, type: response.headers.get('content-type'), body: await response.text() };
}

/** A request with the response that it must get. */
export function exchange(path, status, body) {
  return {
    path,
    request: Buffer.from(`GET ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\nAccept: text/html\r\n\r\n`),
    statusLine: `HTTP/1.1 ${status} `,
    body: Buffer.from(body),
  };
}

/** False while more is to come; throws if the response is not the expected one. */
function isAnswered({ path, statusLine, body }, received) {
  const end = received.indexOf('\r\n\r\n');
  if (end < 0) return false;
  const head = received.latin1Slice(0, end);
  if (!head.startsWith(statusLine) || Number(/^content-length: (\d+)/im.exec(head)?.[1]) !== body.length)
    throw new Error(`${path} should give ${statusLine}and ${body.length} bytes, but gave\n${head}`);
  if (received.length < end + 4 + body.length) return false;
  if (body.compare(received, end + 4) !== 0) throw new Error(`${path} gave the wrong body`);
  return true;
}

function converse(port, next) {
  return new Promise((resolve, reject) => {
    const buffer = Buffer.allocUnsafe(LARGEST_RESPONSE);
    let filled = 0;
    let answered = 0;
    let current;

    function ask() {
      filled = 0;
      current = next();
      if (current) return socket.write(current.request);
      resolve(answered);
      socket.destroy();
    }

    function callback(length) {
      filled += length;
      try {
        if (!isAnswered(current, buffer.subarray(0, filled))) return;
        answered++;
        ask();
      } catch (error) {
        socket.destroy(error);
      }
    }

    const onread = { buffer: () => (filled === 0 ? buffer : buffer.subarray(filled)), callback };
    const socket = connect({ host: '127.0.0.1', port, noDelay: true, onread }, ask);
    socket.setTimeout(PATIENCE, () => socket.destroy(new Error(`${current?.path} got no answer`)));
    socket.on('error', reject).on('close', () => reject(new Error(`the server hung up on ${current?.path}`)));
  });
}

/** Sends what `next()` gives until it gives nothing, on kept-alive connections with no pipelining. */
export async function load(port, next) {
  const counts = await Promise.all(Array.from({ length: CONNECTIONS }, () => converse(port, next)));
  return counts.reduce((sum, count) => sum + count);
}
