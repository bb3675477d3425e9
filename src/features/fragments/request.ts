import { unescape as decodePercents } from 'node:querystring';
import type { Context } from 'koa';
import { type Effects, listEffects, type Run, type SiteRequest, valuesOf } from '../../core/api.js';
import { EMPTY, type Html } from '../../lib/escape/html.js';
import { escapeHtml, toText } from '../../lib/escape/text.js';
import { readTags } from '../../lib/markup/html.js';
import { stateOf } from '../../lib/state.js';
import { fragmentTags, useModule } from '../assets/index.js';
import { isAddressed, SHOWN_WIDGET, type ShownWidget } from '../composition/index.js';
import { headOf, intoFrame } from './turbo.js';

interface Cut {
  readonly html: Html;
  readonly effects: Effects;
  readonly widget?: ShownWidget['widget'];
}

/** The request headers that decide which fragment of a page is sent. */
export const FRAGMENT_HEADERS = [
  'HX-Request',
  'HX-Request-Type',
  'HX-Target',
  'HX-Boosted',
  'HX-History-Restore-Request',
  'Turbo-Frame',
];
const TABLE_PART = /<(?:t[rdh]|thead|tbody|tfoot|caption|col|colgroup)[\s>]/i;

/** What htmx or Turbo asks for; undefined for a request that needs the whole page. */
export function requestedFragment(ctx: Context): [client: 'htmx' | 'turbo', target: string] | undefined {
  const frame = ctx.get('Turbo-Frame');
  if (frame) return ['turbo', frame];
  const type = ctx.get('HX-Request-Type');
  const isWhole = ctx.get('HX-Boosted') === 'true' || ctx.get('HX-History-Restore-Request') === 'true';
  if (type ? type !== 'partial' : ctx.get('HX-Request') !== 'true' || isWhole) return undefined;
  // htmx 4 sends `tag#id`, and both versions percent-encode an id that is not Latin-1.
  return ['htmx', decodePercents(type ? (ctx.get('HX-Target').split('#')[1] ?? '') : ctx.get('HX-Target'))];
}

const byRun = stateOf(({ request }: Run) => {
  const asked = request.context && requestedFragment(request.context);
  return asked && new FragmentRequest(request, ...asked);
});

export function fragmentOf(request: SiteRequest): FragmentRequest | undefined {
  return request.site.options.fragments ? byRun(request.run) : undefined;
}

export class FragmentRequest {
  /** What `fragment()` printed for the target. */
  readonly named: Cut[] = [];
  #page: Cut = { html: EMPTY, effects: [] };
  #title = '';

  constructor(
    private readonly request: SiteRequest,
    readonly client: 'htmx' | 'turbo',
    readonly target: string,
  ) {}

  /** Notes the page without its layouts, and gives whether the answer can do without them. */
  keepPage(html: Html): boolean {
    const { effects, title } = this.request;
    this.#page = { html, effects: this.#withOwnModule(listEffects(effects)) };
    this.#title = toText(title);
    // Turbo needs the layouts' head.
    return this.client === 'htmx' && Boolean(this.#found(true) || (this.target === '' && !this.#isNamedOnly));
  }

  cutFrom(whole: string): string {
    const found = this.#found();
    if (!found && this.#isNamedOnly) return whole;
    const { html, effects } = found ?? this.#page;
    const title = this.#title && `<title>${escapeHtml(this.#title)}</title>`;
    const text = html.toString();
    const tags = fragmentTags(this.request, effects);
    // Once Chromium has read a title, it drops the tags of a table's parts that stand outside a table.
    if (this.client === 'htmx') return title && startsInTable(text) ? tags + text + title : title + tags + text;

    // Turbo takes only what is inside the frame, so the assets go there.
    const { target, request } = this;
    const head = headOf(whole, tags);
    if (head?.asksForReload) return whole;
    const framed =
      intoFrame(text, target, tags) ??
      (found && `<turbo-frame id="${escapeHtml(target)}">${tags}${text}</turbo-frame>`);
    if (framed) return (head?.text ?? title) + framed;
    return intoFrame(whole, target, fragmentTags(request, this.#withOwnModule([request.effects]))) ?? text;
  }

  get #isNamedOnly(): boolean {
    return this.request.site.options.fragments === 'named';
  }

  /** A widget's id is unique. Of copies that share a name or a fragment's id, the request means the one it addresses. */
  #found(onlyCertain = false): Cut | undefined {
    const { request, target, named } = this;
    const shown = valuesOf(request.effects, SHOWN_WIDGET) as ShownWidget[];
    const byId = named.length === 0 && shown.find(({ widget }) => widget.id === target);
    const copies = named.length > 0 ? named : shown.filter(({ widget }) => widget.name === target);
    const addressed = copies.find(({ widget }) => widget && isAddressed(request, widget));
    return byId || addressed || (onlyCertain ? copies.find(({ widget }) => !widget) : copies[0]);
  }

  #withOwnModule(effects: Effects): Effects {
    const { site, run } = this.request;
    useModule(site, effects, run.action?.folder ?? site.www);
    return effects;
  }
}

function startsInTable(html: string): boolean {
  return TABLE_PART.test(html) && TABLE_PART.test(`<${readTags(html)[0]?.name}>`);
}
