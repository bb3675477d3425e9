import { type Action, methodsOf, type Run, type SiteRequest } from '../../core/api.js';
import type { Fields } from '../../lib/data.js';
import { isRead } from '../../lib/http.js';
import type { Pairs } from '../../lib/query-string.js';
import { stateOf } from '../../lib/state.js';
import { takeFields } from './deletes.js';

/** The parameter by which a form names the action in the page that it posts to. */
export const ADDRESSEE = '_widget';
/** The second action that takes the form in its stead, and that one's query, as in `act=save&id=3`. */
export const SECOND_ACTION = '_widget_to';

/**
 * The one rule for who takes a request's write. It is the commands that the request names; or else the action in the
 * page that the form names; or else the page's own action; or else, if that has no handler, the widget whose link was
 * followed last. All the others only read.
 */
class Write {
  /** The key of the action that is to take it, until that action does. */
  #key: string | undefined;
  readonly #page: Run;
  /** The fields of a form that came in the query. */
  readonly #fields: Fields | undefined;
  readonly #query: URLSearchParams;

  constructor(page: Run) {
    const { request, method } = page;
    this.#page = page;
    this.#fields = isRead(method) ? undefined : takeFields(request, ADDRESSEE);
    this.#query = new URLSearchParams(isRead(method) ? '' : request.ctx.querystring);
    this.#key = this.#query.get(ADDRESSEE) ?? undefined;
  }

  /** Whether it is for an action inside the page that has not run yet. */
  get isWaiting(): boolean {
    return this.#key !== undefined;
  }

  /** The page's own action, if it has one, takes the write or only reads. Gives whether anything in the page may take it. */
  offerToPage({ action, definition, method }: Run): boolean {
    if (isRead(method)) return true;
    const isTaken = action !== undefined && definition !== undefined && methodsOf(action, definition).includes(method);
    if (!isTaken)
      this.#key ??= [...this.#query.keys()].findLast((name) => name.endsWith('[act]'))?.slice(0, -'[act]'.length);
    if (this.isWaiting) this.#page.leaveWrite();
    return isTaken || this.isWaiting;
  }

  /** Gives the write, if it is for the action with this key. */
  offerTo(key: string): { method: string; second: Pairs | undefined; fields: Fields | undefined } | undefined {
    if (this.#key !== key) return undefined;
    this.#key = undefined;
    const second = this.#query.get(SECOND_ACTION);
    const { method } = this.#page.request.ctx;
    return { method, second: second === null ? undefined : [...new URLSearchParams(second)], fields: this.#fields };
  }

  /** The method for each command of a chain, or undefined if all of them only read. */
  async offerToChain(actions: Action[]): Promise<string[] | undefined> {
    const { method, request } = this.#page;
    if (isRead(method) || this.isWaiting) return undefined;
    const takes = async (action: Action) => methodsOf(action, await request.site.definitionOf(action)).includes(method);
    const takers = await Promise.all(actions.map(takes));
    // A command that only shows a page may follow one that writes. If none writes, the first answers with 405.
    return takers.map((isTaker) => (isTaker || !takers.includes(true) ? method : 'GET'));
  }

  /** A form that names a command means it, though it stands in a widget. */
  giveToCommand(): void {
    this.#key = undefined;
  }

  /** Throws if the page is done and nothing in it took the write. */
  checkTaken(): void {
    if (this.isWaiting)
      this.#page.request.ctx.throw(405, 'Nothing on this page takes this form', { headers: { Allow: 'GET, HEAD' } });
  }
}

const writes = stateOf((page: Run) => new Write(page));

export function writeOf(request: SiteRequest): Pick<Write, keyof Write> {
  return writes(request.run);
}

/** Nothing takes a form that comes only to be shown again with its errors. */
export function dropWrite({ run }: SiteRequest): void {
  run.leaveWrite();
}

/** A widget's form posts to its page. On the 404 page, that is an address where nothing runs. */
export function reportLostWrite({ site, run, ctx }: SiteRequest): void {
  if (run.action || !site.reports.withDiagnostics || ctx.query[ADDRESSEE] === undefined) return;
  site.reports.add('FORM', "a widget's form was sent to a URL that has no page, so it was not saved", {
    hint: 'On the 404 page, leave the widget out, or use form() with an action that has a URL of its own.',
  });
}
