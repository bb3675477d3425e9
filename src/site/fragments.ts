import { unescape as decodePercents } from 'node:querystring';
import type { Context } from 'koa';
import { decodeEntities } from '../compile/names.js';
import { useModule } from '../modules/folder-layouts.js';
import { type PartRequest, type Visit, visitOf } from '../modules/visit.js';
import { branch, type Effects, listEffects } from '../render/effects.js';
import { escapeHtml, toText } from '../render/escape/text.js';
import type { Eventual } from '../render/eventual.js';
import type { Html } from '../render/html.js';
import { Output } from '../render/output.js';
import type { Template } from '../render/template.js';
import { siteOf } from './site.js';

const HEADERS = 'HX-Request, HX-Request-Type, HX-Target, HX-Boosted, HX-History-Restore-Request, Turbo-Frame';
const FRAME = /<turbo-frame(?=\s)(?:"[^"]*"|'[^']*'|[^"'>])*>/gi;

/** The part that htmx or Turbo asks for; undefined for a request that needs the whole page. */
export function requestedPart(ctx: Context): PartRequest | undefined {
  const frame = ctx.get('Turbo-Frame');
  if (frame) return { client: 'turbo', target: frame };
  const type = ctx.get('HX-Request-Type');
  const isWhole = ctx.get('HX-Boosted') === 'true' || ctx.get('HX-History-Restore-Request') === 'true';
  if (type ? type !== 'partial' : ctx.get('HX-Request') !== 'true' || isWhole) return undefined;
  // htmx 4 sends `tag#id`, and both versions percent-encode an id that is not Latin-1.
  const target = type ? (ctx.get('HX-Target').split('#')[1] ?? '') : ctx.get('HX-Target');
  return { client: 'htmx', target: decodePercents(target) };
}

/** Prints what `print` prints, and offers it alone to a request whose target is `id`. */
export function fragment(output: Output, template: Template, id: string, print: () => unknown): Eventual<Html> {
  const visit = visitOf(output);
  const { part } = visit;
  if (part?.target !== String(id)) return output.capture(print, template.format);
  const effects = branch(output.effects);
  const { action, widget } = visit.scope;
  if (action) useModule(new Output(visit, output.chain, effects), action.folder, widget?.folder);
  const keep = (html: Html): Html => {
    part.found ??= { html, effects };
    return html;
  };
  const html = output.capture(print, template.format, effects);
  return html instanceof Promise ? output.wait(html.then(keep)) : keep(html);
}

/** A page as it was before its layouts, and the answer that a request for a part of it gets. */
export class Fragment {
  readonly #visit: Visit;
  readonly #part: PartRequest;
  readonly #page: { html: Html; effects: Effects };
  readonly #title: string;

  constructor(visit: Visit, part: PartRequest, body: Html) {
    this.#visit = visit;
    this.#part = part;
    this.#page = { html: body, effects: listEffects(visit.effects) };
    this.#title = toText(visit.title);
  }

  static vary(ctx: Context): void {
    ctx.vary(HEADERS);
  }

  /** The target, or the widget that is written to, may stand in a layout. */
  get needsLayouts(): boolean {
    const { client, target, found } = this.#part;
    const isInPage = found || target === '' || (client === 'turbo' && frameEnd(this.#page.html.toString(), target));
    return this.#visit.writesTo !== undefined || !isInPage;
  }

  text(whole: Html): string {
    const { client, target, found } = this.#part;
    const { html, effects } = found ?? this.#page;
    const tags = siteOf(this.#visit).features.assetTags(this.#visit, effects);
    const text = html.toString();
    if (client === 'htmx') return (this.#title && `<title>${escapeHtml(this.#title)}</title>`) + tags + text;
    // Turbo takes only what is inside the frame, so the assets go there.
    const end = frameEnd(text, target);
    if (end) return text.slice(0, end) + tags + text.slice(end);
    if (found) return `<turbo-frame id="${escapeHtml(target)}">${tags}${text}</turbo-frame>`;
    return frameEnd(whole.toString(), target) ? whole.toString() : text;
  }
}

/** Where the start tag of the frame with this id ends. */
function frameEnd(text: string, id: string): number | undefined {
  for (const match of text.matchAll(FRAME)) {
    const [, double, single, bare] = /\sid\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]*))/i.exec(match[0]) ?? [];
    if (decodeEntities(double ?? single ?? bare ?? '') === id) return match.index + match[0].length;
  }
  return undefined;
}
