// Runs a component: its children first, as a page runs before its layout, and then its template, as a partial.
import { LRUCache } from 'lru-cache';
import { type Chain, type Output, type Print, type Render, runPartial, type Template } from '../../core/api.js';
import type { Source } from '../../lib/error.js';
import { concat, EMPTY, Html } from '../../lib/escape/html.js';
import { type Eventual, isThenable } from '../../lib/eventual.js';
import type { Element } from './elements.js';
import type { Found } from './finder.js';
import type { Part } from './parts.js';
import { checkSlots, keyOfSlot, slotsOf } from './slots.js';
import { StartTag } from './start-tag.js';

/** Sets aside what `print` prints, for the slot of this number. */
export type FillSlot = (number: number, print: Print) => Promise<unknown> | undefined;
export type Children = (fillSlot: FillSlot) => unknown;
/** For a start tag that holds code: the position of each part that the code came to, with its value. */
type Printed = [number, unknown][];
type Slots = (Eventual<Html> | undefined)[];

/** One run of a template that uses components. */
export interface Caller {
  readonly template: Template;
  /** The chain of a component that ended at once, which the next one can use. */
  spare: Chain | undefined;
}

/** What `rest()` needs to know of the call that a component is running for. */
export class Arguments {
  constructor(
    readonly tag: StartTag,
    readonly values: unknown[],
    readonly caller: Template,
    readonly hasChildren: boolean,
  ) {}
}

/** A loop in a start tag can give it any number of forms. */
const MOST_FORMS = 100;

/** One place where a template uses a component. */
export class Call {
  /** Undefined if there is code in the start tag. Its texts and values are then known only as it runs. */
  readonly tag: StartTag | undefined;
  readonly hasChildren: boolean;
  /** The props that its slots fill, by the slots' numbers. */
  readonly slotKeys: string[];
  private readonly source: Source;
  private readonly parts: Element['parts'];
  private readonly offset: number;
  private readonly found: Found;
  private forms: LRUCache<string, StartTag> | undefined;
  private template: Template | undefined = undefined;
  /** In `dev`, the render for which the template was read. */
  private readFor: WeakRef<Render> | undefined;

  constructor(source: Source, element: Element) {
    const { parts, offset, found, children } = element;
    const isFixed = parts.every(({ kind }) => kind === 'text' || kind === 'value');
    this.slotKeys = [...new Set(slotsOf(element).map((slot) => keyOfSlot(source, slot)))];
    this.tag = isFixed ? new StartTag(source, parts as Part[], this.slotKeys) : undefined;
    this.hasChildren = children.length > 0;
    this.source = source;
    this.parts = parts;
    this.offset = offset;
    this.found = found as Found;
    checkSlots(source, element, this.tag?.attributes ?? []);
  }

  /**
   * `given` holds the values of the start tag, and then the function that prints the children. With `isTag`, the
   * component may print to `from` by itself, and then gives `EMPTY`.
   */
  run(from: Output<Render>, caller: Caller, given: unknown[], isTag: boolean): Eventual<Html> {
    const { template } = caller;
    const all = this.tag
      ? new Arguments(this.tag, given, template, this.hasChildren)
      : this.formOf(given[0] as Printed, template);
    let slots: Slots | undefined;
    let body: Eventual<Html> = EMPTY;
    let waits = false;
    if (this.hasChildren) {
      const children = given[given.length - 1];
      slots = this.slotKeys.length === 0 ? undefined : new Array(this.slotKeys.length);
      const print = slots ? withSlots(children as Children, slots, from, template) : (children as Print);
      body = from.capture(print, template.format);
      waits = body instanceof Promise;
    }
    const { needed } = all.tag;
    for (let index = 0; index < needed.length; index++) waits ||= isThenable(all.values[needed[index] as number]);
    const html = waits
      ? this.printLater(from, caller, all, body, slots)
      : this.print(from, caller, all, body as Html, slots, isTag);
    return html !== EMPTY && html instanceof Promise ? from.render.waitFor(from, html) : html;
  }

  private print(
    from: Output<Render>,
    caller: Caller,
    all: Arguments,
    body: Html,
    slots: Slots | undefined,
    isTag: boolean,
  ): Eventual<Html> {
    const { render } = from;
    const { spare, template } = caller;
    const props = all.tag.props(all.values, slots, template);
    const isReused = spare !== undefined && spare.includer === from.chain && spare.effects === from.effects;
    const chain = isReused ? spare : render.nest(from, props, 'components');
    caller.spare = undefined;
    chain.template = this.templateFor(render);
    chain.data = props;
    chain.body = body;
    chain.note = all;
    const html = runPartial(chain, from, isTag ? template : undefined);
    if (html === EMPTY) caller.spare = chain;
    return html;
  }

  private async printLater(
    from: Output<Render>,
    caller: Caller,
    all: Arguments,
    body: Eventual<Html>,
    slots: Slots | undefined,
  ): Promise<Html> {
    const { tag, values } = all;
    const place = from.branch();
    try {
      const needed = tag.needed.map(async (index) => {
        values[index] = await values[index];
      });
      const [children] = await Promise.all([body, ...needed]);
      const filled = slots && (await Promise.all(slots));
      return await place.run(() => this.print(place, caller, all, children, filled, false));
    } catch (error) {
      throw caller.template.fail(error, this.offset, from);
    }
  }

  private formOf(printed: Printed, caller: Template): Arguments {
    const parts = printed.map(([index]) => this.parts[index] as Part);
    const key = printed.map(([index]) => index).join();
    this.forms ??= new LRUCache({ max: MOST_FORMS });
    const tag = this.forms.get(key) ?? new StartTag(this.source, parts, this.slotKeys);
    this.forms.set(key, tag);
    const values = printed.filter((_, index) => parts[index]?.kind === 'value').map(([, value]) => value);
    return new Arguments(tag, values, caller, this.hasChildren);
  }

  private templateFor(render: Render): Template {
    const { store } = render;
    const { name, isFile } = this.found;
    if (!isFile) return store.find(name);
    const known = this.template;
    const { dev } = store.options;
    if (known !== undefined && !known.stale && (!dev || this.readFor?.deref() === render)) return known;
    this.template = store.open(name);
    if (dev) this.readFor = new WeakRef(render);
    return this.template;
  }
}

/** A slot that is filled again, as in a loop, gets the new content after the old. */
function withSlots(children: Children, slots: Slots, from: Output<Render>, { format }: Template): Print {
  const fillSlot: FillSlot = (number, print) => {
    const output = from.now;
    const earlier = slots[number];
    let html = output.capture(print, format);
    if (earlier instanceof Html && html instanceof Html) html = concat([earlier, html]);
    else if (earlier) html = output.wait(Promise.all([earlier, html]).then(concat));
    slots[number] = html;
    // The code awaits this, and `dev` would take an `Html` that is not printed for a mistake.
    return html instanceof Promise ? output.wait(html.then(() => {})) : undefined;
  };
  return () => children(fillSlot);
}
