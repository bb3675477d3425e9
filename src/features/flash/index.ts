import type { Context } from 'koa';
import { currentRun, type Feature, type Page, type Run, type SiteRequest } from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import { escapeScriptString } from '../../lib/escape/code.js';
import { escapeHtml, toText } from '../../lib/escape/text.js';
import type { Eventual } from '../../lib/eventual.js';
import { hasOwnStatus, onHeaders } from '../../lib/http.js';
import { fragmentOf } from '../fragments/index.js';
import { cookieOf, encode, type Flash, isKind, LONGEST_COOKIE, readCookie } from './cookie.js';

export type { Flash } from './cookie.js';

const LONGEST_TEXT = 500;

/** A visitor's messages during one request. Only once the answer is known is it clear which of them were shown. */
interface Messages {
  waiting: Flash[];
  /** What `flashes()` gave, and to which page. An error page takes the place of the one that failed. */
  read?: { run: Run; list: Flash[] };
  isChanged: boolean;
}

const byRequest = new WeakMap<SiteRequest, Messages>();

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    flash: typeof flash;
    flashes: typeof flashes;
  }
}

export const flashMessages: Feature = {
  setup: (site) => ({ helpers: { flash, flashes }, onPage: site.options.fragments ? noteShownInFragment : undefined }),
};

/** A fragment is cut from a page, whose layout may have printed the messages. */
function noteShownInFragment(page: Page, next: () => Eventual<void>): Eventual<void> {
  const { request } = page;
  const read = byRequest.get(request)?.read;
  const isInPage = ({ text }: Flash): boolean =>
    [escapeHtml(text), escapeScriptString(text), text].some((printed) => page.text.includes(printed));
  if (read?.run === request.run && fragmentOf(request)) read.list = read.list.filter(isInPage);
  return next();
}

/**
 * Leaves a message for the visitor's next page that calls `flashes()`.
 *
 * @example flash('Saved', 'success')
 */
export function flash(text: string, kind = 'info'): void {
  const { request } = currentRun('flash()');
  const { reports } = request.site;
  if (!isKind(kind)) throw new MatryoshkaError('RUNTIME', "a message's kind must be a word, such as 'success'");
  if (text == null || typeof Object(text).then === 'function')
    throw new MatryoshkaError('RUNTIME', 'flash() needs a text', { hint: text ? 'An await is missing.' : undefined });
  if (request.ctx.headerSent) throw new MatryoshkaError('NO_REQUEST', 'flash() was called after the response was sent');
  request.noteUse('visitor');
  const messages = messagesOf(request);
  const letters = Array.from(
    toText(text)
      .slice(0, LONGEST_TEXT * 2 + 1)
      .replace(/[^\P{Cc}\n]|\p{Cs}/gu, ' '),
  );
  const isLong = letters.length > LONGEST_TEXT;
  messages.waiting.push({ text: isLong ? `${letters.slice(0, LONGEST_TEXT - 1).join('')}…` : letters.join(''), kind });
  messages.isChanged = true;
  // The write that it tells of is done, so a message that is too long must not fail the request.
  const key = request.running.action?.id;
  if (isLong) reports.add('FLASH', `a flash message of "${key}" is cut to ${LONGEST_TEXT} characters`, { key });
  while (encode(messages.waiting).length > LONGEST_COOKIE) {
    messages.waiting.shift();
    reports.add('FLASH', 'the oldest flash message is dropped, since they no longer fit in a cookie', {
      hint: 'Print them in a layout, with flashes().',
    });
  }
}

/** The messages that wait for this visitor. They are gone once a page that has read them is sent. */
export function flashes(): Flash[] {
  const { request } = currentRun('flashes()');
  request.noteUse('cookies');
  if (!request.context) return [];
  // A handler may send the headers itself, before the site adds to them.
  if (!request.current && !request.varied.includes('Cookie'))
    onHeaders(request.ctx.res, 'before', () => request.ctx.vary('Cookie'));
  // Otherwise a browser or a proxy would answer with its copy of the page from before there was a message.
  request.vary('Cookie');
  if (!isSeen(request.context)) return [];
  if (!byRequest.has(request) && readCookie(request.context) === undefined) return [];
  const messages = messagesOf(request);
  messages.read = { run: request.run, list: [...messages.waiting] };
  messages.isChanged = true;
  return messages.waiting.map((message) => ({ ...message }));
}

/** False for a picture, whose 404 page has the site's layout too, and for a page that is fetched ahead of need. */
function isSeen(ctx: Context): boolean {
  const isAhead = /prefetch|prerender/.test(ctx.get('Sec-Purpose') + ctx.get('X-Sec-Purpose') + ctx.get('Purpose'));
  const isFile =
    ctx.status === 404 && /\.(?!html?$)\w{2,5}$/.test(ctx.path) && !ctx.get('Accept').startsWith('text/html');
  const isForPage =
    /^(?:document|i?frame|empty|)$/.test(ctx.get('Sec-Fetch-Dest')) && !ctx.get('Accept').startsWith('image/');
  return ctx.method !== 'HEAD' && isForPage && !isAhead && !(isFile && hasOwnStatus(ctx));
}

function messagesOf(request: SiteRequest): Messages {
  const known = byRequest.get(request);
  if (known) return known;
  const { ctx, root } = request;
  const messages: Messages = { waiting: readCookie(ctx) ?? [], isChanged: false };
  byRequest.set(request, messages);
  const { res } = ctx;
  onHeaders(res, 'before', (status) => {
    const { read, waiting, isChanged } = messages;
    const isRedirect = (status >= 300 && status < 400) || res.hasHeader('HX-Redirect');
    const wereShown = !isRedirect && (request.sentBy ? read?.run === request.sentBy : status < 300);
    const left = waiting.filter((message) => !(wereShown && read?.list.includes(message)));
    if (!isChanged) return;
    // `serverless-http` passes cookies on only if they are in a list.
    res.appendHeader('Set-Cookie', [cookieOf(left, root, ctx.secure)]);
    res.setHeader('Cache-Control', 'private, no-store');
  });
  return messages;
}
