import { MatryoshkaError } from '../../compile/error.js';
import { RAW_TEXT } from '../../compile/names.js';
import { createSyntax } from '../../compile/syntax.js';
import { type Escaper, escaperFor } from '../../render/escape/escapers.js';
import { attrs, classList } from '../../render/escape/tag.js';
import { escapeHtml } from '../../render/escape/text.js';
import { isThenable, then } from '../../render/eventual.js';
import { concat, Html, PRINTS } from '../../render/html.js';
import { type BlockDefinition, TAG_NAME } from './definition.js';

const SYNTAX = createSyntax();
const ESCAPERS = new Map(
  (['text', 'enclosed', 'script', 'style'] as const).map((rule) => [rule, escaperFor({ rule }, 'html', SYNTAX)]),
);
const VOID = /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/;

/** One element made of blocks. Its methods change this element and never the definitions. */
export class Builder {
  readonly #names: string[];
  readonly #definitions: BlockDefinition[];
  #tag = 'div';
  #attributes = new Map<string, unknown>();
  #content: unknown[] = [];
  #isLit = false;

  constructor(names: string[], definitions: BlockDefinition[]) {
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
    this.#content = [content];
    return this;
  }

  addContent(content: unknown, prepend = false): this {
    this.#content = prepend ? [content, ...this.#content] : [...this.#content, content];
    return this;
  }

  /** Goes back to what the definitions say. */
  getDefault(): this {
    this.#tag = this.#definitions.findLast(({ tag }) => tag)?.tag ?? 'div';
    this.#content = [this.#definitions.findLast(({ content }) => content !== undefined)?.content];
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
    const attributes = attrs({ ...Object.fromEntries(this.#attributes), class: [...classes] }).on(element);
    const label = escapeHtml(this.#names.join(' '));
    const [before, after] = this.#isLit ? [`<!-- ${label} -->`, `<!-- /${label} -->`] : ['', ''];
    const start = new Html(`${before}<${this.#tag} ${attributes}>`);
    if (VOID.test(element)) return concat([start, new Html(after)]);
    const end = new Html(`</${this.#tag}>${after}`);
    return then(toHtml(this.#content, element), (content) => concat([start, content, end]));
  }

  toString(): string {
    const html = this[PRINTS]();
    if (html instanceof Html) return html.toString();
    html.catch(() => {});
    throw new MatryoshkaError('ASYNC', "this block's content is a promise", {
      hint: 'Print the block with a tag, or await its content first.',
    });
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
