import { escapeHtml, toEntity } from '../escape/text.js';
import { requireLater } from '../require-later.js';

/** A decoded value, and where it is written. */
interface Span {
  value: string;
  start: number;
  end: number;
  quote?: string;
}

/** A start tag. What is not changed through it stays byte for byte. */
export class Tag {
  /** The names of elements and attributes are in lower case. */
  readonly attributes = new Map<string, Span>();
  /** The text up to the next tag, such as the CSS of a `<style>`. */
  readonly content: Span = { value: '', start: 0, end: 0 };
  readonly start: number;
  readonly changes = new Map<Span, string>();

  /** `form` is the one that it stands in, and `endOfAttributes` is where a new one would go. */
  constructor(
    readonly name: string,
    readonly form: Tag | undefined,
    public endOfAttributes: number,
  ) {
    this.start = endOfAttributes - name.length - 1;
  }

  get(name: string): string | undefined {
    return this.attributes.get(name)?.value;
  }

  names(pattern: RegExp): string[] {
    return [...this.attributes.keys()].filter((name) => pattern.test(name));
  }

  set(name: string, value: string, quote = '"'): void {
    const span = this.attributes.get(name) ?? { value, start: this.endOfAttributes, end: this.endOfAttributes };
    // The document may be in an encoding that could hold these characters only as entities.
    const text = escapeHtml(value).replace(/[^\0-\xff]/gu, toEntity);
    this.attributes.set(name, Object.assign(span, { value }));
    this.changes.set(span, `${span.start === span.end ? ' ' : ''}${name}=${quote}${text}${quote}`);
  }

  /** Puts markup first inside the element. */
  prepend(html: string): void {
    this.changes.set({ value: '', start: this.content.start, end: this.content.start }, html);
  }
}

let library: typeof import('htmlparser2') | undefined;

/** The start tags of finished HTML or XML, or of any stretch of it. */
export function readTags(text: string, xmlMode = false): Tag[] {
  library ??= requireLater('htmlparser2') as typeof import('htmlparser2');
  const { QuoteType, Tokenizer } = library;
  const tags: Tag[] = [];
  const nameAt = (start: number, end: number): string => text.slice(start, end).toLowerCase();
  const ignore = (): void => {};
  let tag = new Tag('', undefined, 0);
  let name = '';
  let attribute: Span = tag.content;
  let [form, content]: [Tag?, Span?] = [];
  let foreignDepth = 0;

  function endTag(end: number, isOpen = true): void {
    tags.push(tag);
    content = Object.assign(tag.content, { start: end + 1, end: end + 1 });
    if (tag.name === 'form') form = tag;
    if (isOpen && (tag.name === 'svg' || tag.name === 'math')) foreignDepth++;
  }
  function addContent(value: string, end: number): void {
    if (content) [content.value, content.end] = [content.value + value, end];
  }

  // The tokenizer alone: the parser would end a form at a stray `</div>`, which a browser does not.
  const tokenizer = new Tokenizer(
    { xmlMode },
    {
      onopentagname(start, end) {
        name = nameAt(start, end);
        tag = new Tag(name, name === 'form' ? undefined : form, end);
        content = undefined;
      },
      onattribname(start, end) {
        name = nameAt(start, end);
        attribute = { value: '', start, end };
      },
      onattribdata: (start, end) => (attribute.value += text.slice(start, end)),
      onattribentity: (code) => (attribute.value += String.fromCodePoint(code)),
      onattribend(quote, end) {
        if (quote === QuoteType.Single) attribute.quote = "'";
        tag.endOfAttributes = attribute.end = end;
        if (!tag.attributes.has(name)) tag.attributes.set(name, attribute);
      },
      onopentagend: endTag,
      onselfclosingtag: (end) => endTag(end, false),
      onclosetag(start, end) {
        name = nameAt(start, end);
        content = undefined;
        if (name === 'form') form = undefined;
        if (foreignDepth > 0 && (name === 'svg' || name === 'math')) foreignDepth--;
      },
      ontext: (start, end) => addContent(text.slice(start, end), end),
      ontextentity: (code, end) => addContent(String.fromCodePoint(code), end),
      oncdata: (start, end, mark) => addContent(text.slice(start, end - mark), end + 1),
      isInForeignContext: () => foreignDepth > 0,
      oncomment: ignore,
      ondeclaration: ignore,
      onprocessinginstruction: ignore,
      onend: ignore,
    },
  );
  tokenizer.write(text);
  tokenizer.end();
  return tags;
}

/** `text` with the changes that were made to its tags. */
export function withChanges(text: string, tags: Tag[]): string {
  let result = '';
  let copied = 0;
  for (const [{ start, end }, change] of tags.flatMap((tag) => [...tag.changes]).sort(([a], [b]) => a.start - b.start))
    [result, copied] = [result + text.slice(copied, start) + change, end];
  return result + text.slice(copied);
}
