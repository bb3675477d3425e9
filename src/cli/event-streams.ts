import type { ServerResponse } from 'node:http';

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
