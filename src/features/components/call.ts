// Runs a component: its children first, as a page runs before its layout, and then its template, as a partial.
import { LRUCache } from 'lru-cache';
import { type Chain, type Output, type Print, type Render, runPartial, type Template } from '../../core/api.js';
import type { Source } from '../../lib/error.js';
import { EMPTY, type Html } from '../../lib/escape/html.js';
import { type Eventual, isThenable } from '../../lib/eventual.js';
import type { Element } from './elements.js';
import type { Found } from './finder.js';
import type { Part } from './parts.js';
import { checkSlots, keyOfSlot, Slots, slotsOf } from './slots.js';
import { StartTag } from './start-tag.js';

export type Children = (slots: Slots) => unknown;
/** For a start tag that holds code: the position of each part that the code came to, with its value. */
type Printed = [number, unknown][];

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
  /** The component's file, once it is read. In `dev` it is read once for each render instead. */
  private kept: Template | undefined = undefined;
  private readonly byRender = new WeakMap<Render, Template>();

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
    // This is kept short, so that V8 can inline the commonest call.
    const html =
      this.hasChildren || all.tag.needed.length > 0
        ? this.prepare(from, caller, all, given, isTag)
        : this.print(from, caller, all, EMPTY, undefined, isTag);
    return html !== EMPTY && html instanceof Promise ? from.render.waitFor(from, html) : html;
  }

  /** Renders the children, and prints the component once those and the values in its texts are known. */
  private prepare(
    from: Output<Render>,
    caller: Caller,
    all: Arguments,
    given: unknown[],
    isTag: boolean,
  ): Eventual<Html> {
    const { format } = caller.template;
    const children = given[given.length - 1];
    const slots = this.slotKeys.length === 0 ? undefined : new Slots(from, format);
    const print = slots ? bound(children as Children, slots) : (children as Print);
    const body = this.hasChildren ? from.capture(print, format) : EMPTY;
    const { needed } = all.tag;
    let waits = body instanceof Promise;
    for (let index = 0; index < needed.length; index++) waits ||= isThenable(all.values[needed[index] as number]);
    return waits
      ? this.printLater(from, caller, all, body, slots)
      : this.print(from, caller, all, body as Html, slots, isTag);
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
    const props = all.tag.props(all.values, slots?.contents, template);
    const isReused = spare !== undefined && spare.includer === from.chain && spare.effects === from.effects;
    const chain = isReused ? spare : render.nest(from, props, 'components');
    caller.spare = undefined;
    chain.template = this.kept !== undefined && !this.kept.stale ? this.kept : this.templateFor(render);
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
      if (slots) slots.contents = await Promise.all(slots.contents);
      return await place.run(() => this.print(place, caller, all, children, slots, false));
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
    const template = this.byRender.get(render) ?? store.open(name);
    if (store.options.dev) this.byRender.set(render, template);
    else this.kept = template;
    return template;
  }
}

function bound(children: Children, slots: Slots): Print {
  return () => children(slots);
}
