import { unescape as decodePercents } from 'node:querystring';
import type { Context } from 'koa';
import { readTags } from '../markup/html.js';
import { useModule } from '../modules/folder-layouts.js';
import { moduleOf } from '../modules/lookup.js';
import { type PartRequest, type Visit, visitOf } from '../modules/visit.js';
import { addressForms } from '../modules/widget-forms.js';
import { branch, type Effects, listEffects } from '../render/effects.js';
import { escapeHtml, toText } from '../render/escape/text.js';
import type { Eventual } from '../render/eventual.js';
import type { Html } from '../render/html.js';
import { Output } from '../render/output.js';
import type { Template } from '../render/template.js';
import { siteOf } from './site.js';

/** The request headers that decide which part of a page is sent. */
export const FRAGMENT_HEADERS = [
  'HX-Request',
  'HX-Request-Type',
  'HX-Target',
  'HX-Boosted',
  'HX-History-Restore-Request',
  'Turbo-Frame',
];
const TABLE_PART = /<(?:t[rdh]|thead|tbody|tfoot|caption|col|colgroup)[\s>]/i;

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
  for (const module of new Set([action?.folder, moduleOf(visit.scope, template)]))
    if (module) useModule(new Output(visit, output.chain, effects), module, widget?.folder);
  const keep = (html: Html): Html => {
    part.found ??= { html: widget ? addressForms(visit, widget, html) : html, effects };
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

  /** The target, or the widget that is written to, may stand in a layout. */
  get needsLayouts(): boolean {
    const { client, target, found } = this.#part;
    const isInPage = found || target === '' || (client === 'turbo' && frameEnd(this.#page.html.toString(), target));
    return this.#visit.writesTo !== undefined || !isInPage;
  }

  text(whole: Html): string {
    const { client, target, found } = this.#part;
    const { html, effects } = found ?? this.#page;
    const visit = this.#visit;
    const tagsOf = (used: Effects): string => siteOf(visit).features.assetTags(visit, used);
    // Turbo, too, takes the title when a frame's address goes into the history.
    const title = this.#title && `<title>${escapeHtml(this.#title)}</title>`;
    const text = html.toString();
    // Once Chromium has read a title, it drops the tags of a table's parts that stand outside a table.
    if (client === 'htmx')
      return TABLE_PART.test(text) && TABLE_PART.test(`<${readTags(text)[0]?.name}>`)
        ? tagsOf(effects) + text + title
        : title + tagsOf(effects) + text;
    // Turbo takes only what is inside the frame, so the assets go there.
    const intoFrame = (page: string, used: Effects): string | undefined => {
      const end = frameEnd(page, target);
      return end ? page.slice(0, end) + tagsOf(used) + page.slice(end) : undefined;
    };
    const framed = intoFrame(text, effects);
    if (framed) return title + framed;
    if (found) return `${title}<turbo-frame id="${escapeHtml(target)}">${tagsOf(effects)}${text}</turbo-frame>`;
    return intoFrame(whole.toString(), visit.effects) ?? text;
  }
}

/** Where the start tag of the frame with this id ends. */
function frameEnd(text: string, id: string): number | undefined {
  if (!/<turbo-frame/i.test(text)) return undefined;
  return readTags(text).find((tag) => tag.name === 'turbo-frame' && tag.get('id') === id)?.content.start;
}
