// Runs a component: its children first, as a page runs before its layout, and then its template, as a partial.
import { LRUCache } from 'lru-cache';
import { type Output, type Print, type Render, runPartial, type Template } from '../../core/api.js';
import type { Source } from '../../lib/error.js';
import { concat, EMPTY, type Html } from '../../lib/escape/html.js';
import { type Eventual, isThenable } from '../../lib/eventual.js';
import type { Element } from './elements.js';
import type { Found } from './finder.js';
import type { Part } from './parts.js';
import { StartTag } from './start-tag.js';

/** Sets aside what `print` prints, as the prop `key`. */
export type FillSlot = (key: string, print: Print) => Eventual<void>;
export type Children = (fillSlot: FillSlot) => unknown;

/** What `rest()` needs to know of the call that a component is running for. */
export class Arguments {
  constructor(
    readonly tag: StartTag,
    readonly values: unknown[],
    readonly caller: Template,
  ) {}
}

interface Slot {
  readonly key: string;
  html: Html;
}

/** A loop in a start tag can give it any number of forms. */
const MOST_FORMS = 100;

/** One place where a template uses a component. */
export class Call {
  /** Undefined if there is code in the start tag. Its texts and values are then known only as it runs. */
  readonly tag: StartTag | undefined;
  readonly hasChildren: boolean;
  readonly #source: Source;
  readonly #parts: Element['parts'];
  readonly #offset: number;
  readonly #found: Found;
  #forms: LRUCache<string, StartTag> | undefined;
  #template: Template | undefined;
  /** In `dev`, the render for which the template was read. */
  #readFor: WeakRef<Render> | undefined;

  constructor(source: Source, { parts, offset, found, children }: Element) {
    const isFixed = parts.every(({ kind }) => kind === 'text' || kind === 'value');
    this.tag = isFixed ? new StartTag(source, parts as Part[]) : undefined;
    this.hasChildren = children.length > 0;
    this.#source = source;
    this.#parts = parts;
    this.#offset = offset;
    this.#found = found as Found;
  }

  /**
   * `given` holds the values of the start tag, and then the function that prints the children. With `isTag`, the
   * component may print to `from` by itself, and then gives `EMPTY`.
   */
  run(from: Output<Render>, caller: Template, given: unknown[], isTag: boolean): Eventual<Html> {
    let { tag } = this;
    let values = given;
    if (tag === undefined) [tag, values] = this.#formOf(given[0] as [number, unknown][]);
    let slots: Slot[] | undefined;
    let body: Eventual<Html> = EMPTY;
    if (this.hasChildren) {
      slots = [];
      body = captureChildren(from, caller, given[given.length - 1] as Children, slots);
    }
    let waits = body instanceof Promise;
    for (const index of tag.needed) waits ||= isThenable(values[index]);
    const all = new Arguments(tag, values, caller);
    const html = waits ? this.#printLater(from, all, body, slots) : this.#print(from, all, body as Html, slots, isTag);
    return html instanceof Promise ? from.render.waitFor(from, html) : html;
  }

  #print(from: Output<Render>, all: Arguments, body: Html, slots: Slot[] | undefined, isTag: boolean): Eventual<Html> {
    const { render } = from;
    const props = all.tag.props(all.values, all.caller);
    if (slots !== undefined && slots.length > 0) {
      for (const { key } of slots) {
        const own = slots.filter((slot) => slot.key === key).map(({ html }) => html);
        props[key] = own.length === 1 ? own[0] : concat(own);
      }
    }
    const chain = render.nest(from, props, 'components');
    chain.template = this.#templateFor(render);
    chain.body = body;
    chain.note = all;
    return runPartial(chain, from, isTag ? all.caller : undefined);
  }

  async #printLater(
    from: Output<Render>,
    all: Arguments,
    body: Eventual<Html>,
    slots: Slot[] | undefined,
  ): Promise<Html> {
    const { tag, values, caller } = all;
    const place = from.branch();
    try {
      const needed = tag.needed.map(async (index) => {
        values[index] = await values[index];
      });
      const [children] = await Promise.all([body, ...needed]);
      return await place.run(() => this.#print(place, all, children, slots, false));
    } catch (error) {
      throw caller.fail(error, this.#offset, from);
    }
  }

  /** `printed` holds the position of each part of the start tag that the code came to, with its value. */
  #formOf(printed: [number, unknown][]): [StartTag, unknown[]] {
    const parts = printed.map(([index]) => this.#parts[index] as Part);
    const key = printed.map(([index]) => index).join();
    this.#forms ??= new LRUCache({ max: MOST_FORMS });
    const tag = this.#forms.get(key) ?? new StartTag(this.#source, parts);
    this.#forms.set(key, tag);
    return [tag, printed.filter((_, index) => parts[index]?.kind === 'value').map(([, value]) => value)];
  }

  #templateFor(render: Render): Template {
    const { store } = render;
    const { name, isFile } = this.#found;
    if (!isFile) return store.find(name);
    const known = this.#template;
    const { dev } = store.options;
    if (known !== undefined && !known.stale && (!dev || this.#readFor?.deref() === render)) return known;
    this.#template = store.open(name);
    if (dev) this.#readFor = new WeakRef(render);
    return this.#template;
  }
}

function captureChildren(
  from: Output<Render>,
  { format }: Template,
  children: Children,
  slots: Slot[],
): Eventual<Html> {
  // Children without slots take no argument.
  if (children.length === 0) return from.capture(children as Print, format);
  return from.capture(
    () =>
      children((key, print) => {
        const output = from.now;
        const slot = { key, html: EMPTY };
        slots.push(slot);
        const keep = (html: Html): void => {
          slot.html = html;
        };
        const html = output.capture(print, format);
        return html instanceof Promise ? output.wait(html.then(keep)) : keep(html);
      }),
    format,
  );
}
