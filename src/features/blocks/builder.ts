import { MatryoshkaError } from '../../lib/error.js';
import { type Escaper, escaperFor } from '../../lib/escape/escapers.js';
import { concat, Html, PRINTS } from '../../lib/escape/html.js';
import { RAW_TEXT } from '../../lib/escape/places/names.js';
import type { OnRefuse } from '../../lib/escape/refusals.js';
import { attrs, classList } from '../../lib/escape/tag.js';
import { escapeHtml } from '../../lib/escape/text.js';
import { isThenable, then } from '../../lib/eventual.js';
import { createSyntax } from '../../lib/syntax/syntax.js';
import { type BlockDefinition, TAG_NAME } from './definition.js';

const SYNTAX = createSyntax();
const ESCAPERS = new Map(
  (['text', 'enclosed', 'script', 'style'] as const).map((rule) => [rule, escaperFor({ rule }, 'html', SYNTAX)]),
);
const VOID = /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/;

/** What was added in one call. `kept` has what a builder in it held then, once that has been added again. */
interface Content {
  readonly value: unknown;
  readonly kept: Map<Builder, Builder>;
}

/** One element made of blocks. Its methods change this element and never the definitions. */
export class Builder {
  readonly #names: string[];
  readonly #definitions: BlockDefinition[];
  readonly #onRefuse: OnRefuse;
  #tag = 'div';
  #attributes = new Map<string, unknown>();
  #content: Content[] = [];
  /** Where it was added last, and what it held then. It stays live there. */
  #place: [Content, Builder] | undefined;
  #isLit = false;

  constructor(names: string[], definitions: BlockDefinition[], onRefuse: OnRefuse) {
    this.#onRefuse = onRefuse;
    this.#names = names;
    this.#definitions = definitions;
    this.getDefault();
  }

  setTag(tag: string): this {
    if (typeof tag !== 'string' || !TAG_NAME.test(tag))
      throw new MatryoshkaError('RUNTIME', `${JSON.stringify(tag)} is not an element's name`, { subject: tag });
    this.#tag = tag;
    return this;
  }

  /** A `class` is added to the blocks' own. */
  setAttribute(name: string, value: unknown): this {
    const isClass = name.toLowerCase() === 'class';
    this.#attributes.set(isClass ? 'class' : name, isClass ? [this.#attributes.get('class'), value] : value);
    return this;
  }

  setContent(content: unknown): this {
    this.#content = [Builder.#take(content)];
    return this;
  }

  addContent(content: unknown, prepend = false): this {
    this.#content[prepend ? 'unshift' : 'push'](Builder.#take(content));
    return this;
  }

  /** Goes back to what the definitions say. */
  getDefault(): this {
    this.#tag = this.#definitions.findLast(({ tag }) => tag)?.tag ?? 'div';
    this.#content = [
      { value: this.#definitions.findLast(({ content }) => content !== undefined)?.content, kept: new Map() },
    ];
    this.#attributes = new Map([['class', this.#names]]);
    this.#isLit = false;
    for (const { attributes = {} } of this.#definitions) {
      for (const [name, value] of Object.entries(attributes)) this.setAttribute(name, value);
    }
    return this;
  }

  /** Marks the element with comments in the page's source. */
  lighting(): this {
    this.#isLit = true;
    return this;
  }

  [PRINTS](): Html | Promise<Html> {
    const element = this.#tag.toLowerCase();
    const classes = new Set(classList(this.#attributes.get('class')).flatMap((names) => names.split(/\s+/)));
    const attributes = attrs({ ...Object.fromEntries(this.#attributes), class: [...classes] }).on(
      element,
      this.#onRefuse,
    );
    const label = escapeHtml(this.#names.join(' '));
    const [before, after] = this.#isLit ? [`<!-- ${label} -->`, `<!-- /${label} -->`] : ['', ''];
    const start = new Html(`${before}<${this.#tag} ${attributes}>`);
    if (VOID.test(element)) return concat([start, new Html(after)]);
    const end = new Html(`</${this.#tag}>${after}`);
    return then(
      toHtml(
        this.#items((builder) => builder),
        element,
      ),
      (content) => concat([start, content, end]),
    );
  }

  toString(): string {
    const html = this[PRINTS]();
    if (html instanceof Html) return html.toString();
    html.catch(() => {});
    throw new MatryoshkaError('ASYNC', "this block's content is a promise", {
      hint: 'Print the block with a tag, or await its content first.',
    });
  }

  static #take(value: unknown): Content {
    const content: Content = { value, kept: new Map() };
    for (const item of new Set([value].flat(Infinity))) {
      if (!(item instanceof Builder)) continue;
      item.#place?.[0].kept.set(item, item.#place[1]);
      item.#place = [content, item.#copy()];
    }
    return content;
  }

  #items(change: (builder: Builder) => Builder): unknown[] {
    const current = (item: unknown, kept: Content['kept']): unknown =>
      Array.isArray(item)
        ? item.map((inner) => current(inner, kept))
        : item instanceof Builder
          ? (kept.get(item) ?? change(item))
          : item;
    return this.#content.map(({ value, kept }) => current(value, kept));
  }

  #copy(): Builder {
    const copy = new Builder(this.#names, [], this.#onRefuse);
    copy.#tag = this.#tag;
    copy.#attributes = new Map(this.#attributes);
    copy.#isLit = this.#isLit;
    copy.#content = [{ value: this.#items((inner) => inner.#copy()), kept: new Map() }];
    return copy;
  }
}

function toHtml(item: unknown, element: string): Html | Promise<Html> {
  if (isThenable(item)) return Promise.resolve(item).then((value) => toHtml(value, element));
  if (Array.isArray(item)) {
    const items = item.map((inner) => toHtml(inner, element));
    return items.some(isThenable) ? Promise.all(items).then(concat) : concat(items as Html[]);
  }
  if (item instanceof Builder) return toHtml(item[PRINTS](), element);
  const escaper = ESCAPERS.get(
    RAW_TEXT.has(element) ? (element === 'script' || element === 'style' ? element : 'enclosed') : 'text',
  ) as Escaper;
  return item instanceof Html && escaper.accepts(item)
    ? item
    : new Html(item == null ? '' : (escaper.write(item) as string));
}
