// Keeps the answer to a post, and gives it to the same post when that comes again.
import type { Context } from 'koa';
import { type Action, type Definition, methodsOf, type Run } from '../../core/api.js';
import type { Eventual } from '../../lib/eventual.js';
import { onHeaders } from '../../lib/http.js';

interface Answer {
  readonly status: number;
  readonly headers: Record<string, string>;
  /** Each `Set-Cookie` line, with the value that the first post had sent for that cookie. */
  readonly cookies: [line: string, before: string][];
  /** In base64. Absent for a stream, a long body, and a page in which the action was only a part. */
  readonly body?: string;
}

/** A page's nonce must fit its policy, so that header is kept with it. */
const KEPT_HEADERS = /^(?:location|cache-control|content-(?:type|disposition|security-policy.*)|hx-.*)$/;
const LONGEST_BODY = 256 * 1024;
/** How long middleware around the site may take to finish an answer whose visitor has left. */
const LAST_CALL_MS = 10_000;

/** Calls `done` once the headers are final, since a session's middleware sets its cookie last. A failure has no answer. */
export function recordAnswer({ request, parent }: Run, done: (answer: string | undefined) => void): void {
  const { ctx } = request;
  const { res } = ctx;
  const body = parent ? undefined : bytesOf(ctx.body)?.toString('base64');
  onceFinal(request, () => {
    const kept = Object.entries(res.getHeaders()).filter(([name]) => KEPT_HEADERS.test(name));
    const lines = [res.getHeader('Set-Cookie') ?? []].flat().map(String);
    const answer: Answer = {
      status: res.statusCode,
      headers: Object.fromEntries(kept.map(([name, value]) => [name, String(value)])),
      cookies: lines.map((line) => [line, sentValue(ctx, line)]),
      body,
    };
    done(answer.status < 400 ? JSON.stringify(answer) : undefined);
  });
}

export function replayAnswer(run: Run, stored: string, next: () => Eventual<void>): Eventual<void> {
  const { request, action, definition } = run;
  const { ctx } = request;
  const { status, headers, cookies, body } = JSON.parse(stored) as Answer;
  // A cookie that has changed since, as by logging out, is newer than the answer and stays.
  const lines = cookies.flatMap(([line, before]) => (sentValue(ctx, line) === before ? line : []));
  if (lines.length > 0) onHeaders(ctx.res, 'before', () => ctx.res.appendHeader('Set-Cookie', lines));
  if (status >= 300 && headers.location) {
    ctx.set(headers);
    return request.redirect(status, request.markFinal(headers.location));
  }
  if (body === undefined && (run.parent || methodsOf(action as Action, definition as Definition).includes('GET'))) {
    run.leaveWrite();
    return next();
  }
  return request.letAnswer(() => {
    if (body !== undefined) ctx.set(headers);
    ctx.body = Buffer.from(body ?? '', 'base64');
    ctx.status = body === undefined ? 204 : status;
  });
}

/** What this request sent for the cookie that a `Set-Cookie` line names. */
function sentValue(ctx: Context, line: string): string {
  const start = line.slice(0, line.indexOf('=') + 1);
  return (
    ctx
      .get('Cookie')
      .split(/;\s*/)
      .find((pair) => pair.startsWith(start)) ?? ''
  );
}

function bytesOf(body: unknown): Buffer | undefined {
  const isJson = Array.isArray(body) || Object.getPrototypeOf(body ?? 0) === Object.prototype;
  const content = isJson ? JSON.stringify(body) : (body ?? '');
  const bytes = typeof content === 'string' ? Buffer.from(content) : content;
  return Buffer.isBuffer(bytes) && bytes.length <= LONGEST_BODY ? bytes : undefined;
}

/**
 * A double click closes the first connection, and Koa sends no headers to a closed one. It does read `ctx.respond` when
 * all middleware has returned, so the headers are completed then.
 */
function onceFinal(request: Run['request'], callback: () => void): void {
  const { ctx } = request;
  const { res } = ctx;
  if (res.headersSent) {
    callback();
    return;
  }
  const complete = (): void => {
    if (!res.headersSent && !ctx.writable) res.writeHead(res.statusCode);
  };
  const lastCall = setInterval(complete, LAST_CALL_MS).unref();
  onHeaders(res, 'after', () => {
    clearInterval(lastCall);
    callback();
  });
  let { respond } = ctx;
  Object.defineProperty(ctx, 'respond', {
    configurable: true,
    get() {
      if (request.isOver && (request.outer?.isOver ?? true)) complete();
      return respond;
    },
    set(value) {
      respond = value;
    },
  });
}
