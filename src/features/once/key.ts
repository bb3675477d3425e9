import { createHash, randomBytes } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import type { Run, SiteRequest } from '../../core/api.js';
import type { Fields } from '../../lib/data.js';
import type { Attributes } from '../../lib/escape/tag.js';
import { GUARDED, onHeaders } from '../../lib/http.js';
import { readTags } from '../../lib/markup/html.js';
import { stateOf } from '../../lib/state.js';

/** Tells browsers apart. A session's cookie cannot, since the first answer may be what sets it. */
const VISITOR = 'matryoshka-once';

const random = (): string => randomBytes(16).toString('base64url');

const NOT_KEPT =
  'this form saves once, but its page is sent with no-store, so after Back it is saved again if it holds the same content';
const NOT_KEPT_HINT = 'Send `Cache-Control: private, no-cache` with such a page. A double click is caught either way.';

type Reporter = (code: string, reason: string, hint: string) => void;

const forbidsStoring = (res: ServerResponse): boolean => /no-store/i.test(String(res.getHeader('Cache-Control')));

/** A key for one printed form. */
export function issueKey(request: SiteRequest, report: Reporter): string {
  request.noteUse('visitor');
  const reporters = keepPrivate(request);
  if (request.site.reports.withDiagnostics) reporters.push(report);
  return random();
}

/**
 * Back fetches a page with `no-store` anew, and its form gets a new key. The browser must then not put back what was typed,
 * or the new form would pass for the one that was saved.
 */
export function withoutRestoring({ context }: SiteRequest, entries: Attributes['entries']): Attributes['forTag'] {
  if (!context || !forbidsStoring(context.res)) return undefined;
  return (tag) =>
    readTags(tag)[0]?.get('autocomplete') === undefined ? [...entries, ['autocomplete', 'off']] : entries;
}

/** Gives the list of the forms to report if the page turns out to be one that no browser keeps. */
const keepPrivate = stateOf(({ ctx, root }: SiteRequest): Reporter[] => {
  const { res } = ctx;
  const reporters: Reporter[] = [];
  const isOwnChoice = forbidsStoring(res);
  function setHeaders(): void {
    // After `no-store`, which a flash message sets, Back would fetch the page anew and the form would get another key.
    const isOfFlash = !isOwnChoice && res.getHeader('Cache-Control') === 'private, no-store';
    if (isOfFlash || !forbidsStoring(res)) res.setHeader('Cache-Control', GUARDED);
    else for (const report of reporters) report('ONCE', NOT_KEPT, NOT_KEPT_HINT);
    // So would `Vary: Cookie`, since the answer sets cookies. A private page that is never reused unasked does not need it.
    const varied = String(res.getHeader('Vary') ?? '')
      .split(/\s*,\s*/)
      .filter((name) => !/^(?:cookie)?$/i.test(name));
    if (varied.length > 0) res.setHeader('Vary', varied.join(', '));
    else res.removeHeader('Vary');
    if (ctx.cookies.get(VISITOR, { signed: false })) return;
    const path = root.replaceAll(';', '%3B') || '/';
    res.appendHeader('Set-Cookie', [
      `${VISITOR}=${random()}; Path=${path}; HttpOnly; SameSite=Lax${ctx.secure ? '; Secure' : ''}`,
    ]);
  }
  // A listener that is added while the others run comes after all of them.
  onHeaders(res, 'before', () => onHeaders(res, 'before', setHeaders));
  return reporters;
});

/** The store's key for this form, with this content, from this visitor. */
export async function nameOfPost(run: Run, key: string, body: Fields): Promise<string> {
  const { ctx } = run.request;
  const visitor = [ctx.cookies.get(VISITOR, { signed: false }) || ctx.get('Cookie'), ctx.get('Authorization')];
  const files: File[] = [];
  const noteFile = (_: string, value: unknown): unknown => {
    if (!(value instanceof File)) return value;
    files.push(value);
    return [value.name, value.type, value.size];
  };
  const post = [key, visitor, ctx.host, ctx.path, run.action?.id, run.method, run.readQuery(), body];
  const hash = createHash('sha256').update(JSON.stringify(post, noteFile));
  for (const file of files) for await (const piece of file.stream()) hash.update(piece);
  return `once:${hash.digest('base64url')}`;
}
