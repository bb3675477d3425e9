import type { Context } from 'koa';
import type { Fields, Invalid } from '../../actions/definitions.js';
import { isRead } from '../../actions/http.js';
import { methodsOf } from '../../actions/perform.js';
import { stateOf } from '../../site/feature.js';
import type { Pairs } from '../../site/query-string.js';
import type { Run, SiteRequest } from '../../site/request.js';
import { takeFields } from './deletes.js';

/** The parameter by which a form names the action in the page that it posts to. */
export const ADDRESSEE = '_widget';
/** The second action that takes the form in its stead, and that one's query, as in `act=save&id=3`. */
export const SECOND_ACTION = '_widget_to';

/**
 * The one rule for who takes a request's write. It is the action in the page that the form names; or else the page's
 * own action; or else, if that has no handler, the widget whose link was followed last. All the others only read.
 */
class Write {
  /** The key of the action that is to take it, until that one does. */
  key: string | undefined;
  /** A status set at once would pass for the answer of a hook that runs beside the form. */
  refusal: Invalid | undefined;
  /** The fields of a form that came in the query. */
  readonly #fields: Fields | undefined;
  readonly #ctx: Context;
  readonly #query: URLSearchParams;

  constructor({ request, method }: Run) {
    this.#ctx = request.ctx;
    this.#fields = isRead(method) ? undefined : takeFields(request, ADDRESSEE);
    this.#query = new URLSearchParams(isRead(method) ? '' : request.ctx.querystring);
    this.key = this.#query.get(ADDRESSEE) ?? undefined;
  }

  /** Whether it is for an action inside the page, and not for the page's own, if that has one. */
  passesBy({ action, definition, method }: Run): boolean {
    if (!(action && definition && methodsOf(action, definition).includes(method)))
      this.key ??= [...this.#query.keys()].findLast((name) => name.endsWith('[act]'))?.slice(0, -'[act]'.length);
    return this.key !== undefined;
  }

  take(key: string): { second: Pairs | undefined; fields: Fields | undefined } | undefined {
    if (this.key !== key) return undefined;
    this.key = undefined;
    const second = this.#query.get(SECOND_ACTION);
    return { second: second === null ? undefined : [...new URLSearchParams(second)], fields: this.#fields };
  }

  finish(): void {
    if (this.key !== undefined)
      this.#ctx.throw(405, 'Nothing on this page takes this form', { headers: { Allow: 'GET, HEAD' } });
    if (this.refusal) this.#ctx.status = this.refusal.status;
  }
}

const writes = stateOf((run: Run) => new Write(run));

export function writeOf(request: SiteRequest): Pick<Write, keyof Write> {
  return writes(request.run);
}
