import type { Template } from '../../core/api.js';
import type { Data } from '../../lib/data.js';
import type { Source as Text } from '../../lib/error.js';
import { Attributes, classList, plainNames } from '../../lib/escape/tag.js';
import { toText } from '../../lib/escape/text.js';
import { isJoined } from './merge.js';
import { type Attribute, decoded, isWhole, keyOf, type Part, readAttributes, type Value } from './parts.js';
import { type Given, Rest, type Source } from './rest.js';
import { AttributeWriter, printed, type TagStart } from './write-attribute.js';

type ReadProps = (values: unknown[], slots: unknown[] | undefined) => Data;

const NO_KEYS: string[] = [];

/** An attribute that the caller's author wrote, with the values of one run. */
class WrittenAttribute implements Given {
  readonly name: string;
  readonly key: string;

  constructor(
    private readonly writer: AttributeWriter,
    private readonly values: unknown[],
    private readonly caller: Template,
  ) {
    this.name = writer.attribute.lowerName;
    this.key = writer.attribute.key;
  }

  get value(): unknown {
    return this.writer.read(this.values);
  }

  write(tag: TagStart): string {
    return this.writer.write(this.values, tag, this.caller);
  }
}

/** The attributes of a component's start tag. With the values of one run, they give its props and its `rest()`. */
export class StartTag {
  readonly attributes: Attribute[];
  /** The positions of the values that have to be known before the component can run. */
  readonly needed: number[];
  private readonly source: Text;
  private readonly slotKeys: string[];
  /** Whether each prop has one attribute, whose name is written. */
  private readonly isPlain: boolean;
  private readProps: ReadProps | undefined = undefined;
  private writers: AttributeWriter[] | undefined = undefined;

  constructor(source: Text, parts: Part[], slotKeys = NO_KEYS) {
    const attributes = readAttributes(source, parts);
    const keys = new Set(attributes.map(({ key }) => key));
    this.attributes = attributes;
    this.needed = attributes
      .filter((attribute) => !attribute.name || !isWhole(attribute))
      .flatMap(({ values, first }) => values.map((_, index) => first + index));
    this.source = source;
    this.slotKeys = slotKeys;
    this.isPlain = !keys.has('') && keys.size === attributes.length;
  }

  /** `slots` has the content for each of the slots' keys. */
  props(values: unknown[], slots: unknown[] | undefined, caller: Template): Data {
    return this.readProps !== undefined ? this.readProps(values, slots) : this.slowProps(values, slots, caller);
  }

  /** For the first run, and for every run of a tag whose props are not known from its text. */
  private slowProps(values: unknown[], slots: unknown[] | undefined, caller: Template): Data {
    if (!this.isPlain) {
      const filled = this.slotKeys.flatMap((key, index) => (slots?.[index] ? [[key, slots[index]]] : []));
      return { ...propsOf(this.given(values, caller)), ...Object.fromEntries(filled) };
    }
    // An object literal is made many times faster than an object that gets its keys in a loop.
    const fields = [
      ...this.attributes.map(codeOfProp),
      ...this.slotKeys.map((key, index) => `${JSON.stringify(key)}:slots[${index}]`),
    ];
    this.readProps = new Function('textOf', `return (values, slots) => ({${fields}})`)(textOf) as ReadProps;
    return this.readProps(values, slots);
  }

  /** Leaves out the props `except`. What an outer component passes on comes last, and so replaces what is written here. */
  given(values: unknown[], caller: Template, except = NO_KEYS): Given[] {
    const own: Given[] = [];
    let passed: Given[] | undefined;
    this.writers ??= this.attributes.map((attribute) => new AttributeWriter(attribute, readerOf(attribute)));
    for (const writer of this.writers) {
      const { name, key, first } = writer.attribute;
      const value = values[first];
      if (name !== '') {
        if (!except.includes(key)) own.push(new WrittenAttribute(writer, values, caller));
      } else if (value instanceof Rest) passed = [...(passed ?? []), ...without(value.given, except)];
      else own.push(...without(this.spread(value, writer.attribute.values[0] as Value, caller), except));
    }
    return passed ? [...own, ...passed] : own;
  }

  /** Between attributes, a value gives what it would print there: `attrs()`, the author's own words, or plain names. */
  private spread(value: unknown, { offset, own, isRaw }: Value, caller: Template): Given[] {
    const onRefuse = caller.refusalsAt(() => offset);
    if (!(value instanceof Attributes)) {
      const isTrusted = isRaw || own.includes(value as string);
      const text = isTrusted ? toText(value || '') : plainNames(value, onRefuse);
      return new StartTag(this.source, [{ kind: 'text', text, offset }]).given([], caller);
    }
    const { entries, forTag, beside } = value;
    const toGiven = (list: [string, unknown][], source?: Source): Given[] =>
      list.map(([name, item]) => ({
        name: name.toLowerCase(),
        key: keyOf(name),
        value: item,
        source,
        beside,
        write: (tag) =>
          new Attributes([[name, item]]).on(/\w+/.exec(tag)?.[0] ?? '', onRefuse, tag.includes('refresh')),
      }));
    return toGiven(entries, forTag && ((tag) => toGiven(forTag(tag))));
  }
}

function without(given: Given[], except: string[]): Given[] {
  const sources = new Map<Source, Source>();
  return given.flatMap((one) => {
    const { source } = one;
    if (except.includes(one.key)) return [];
    if (!source) return one;
    if (!sources.has(source)) sources.set(source, (tag) => without(source(tag), except));
    return { ...one, source: sources.get(source) };
  });
}

function propsOf(given: Given[]): Data {
  const props = new Map<string, unknown>();
  for (const { name, key, value } of given) {
    const earlier = props.get(key);
    if (value === undefined && props.has(key)) continue;
    if (!isJoined(name) || !earlier) props.set(key, value);
    else if (value) props.set(key, name === 'class' ? textOf([earlier, value], true) : `${earlier}; ${value}`);
  }
  return Object.fromEntries(props);
}

function textOf(value: unknown, isClass: boolean): string {
  return isClass ? classList(printed(value)).join(' ') : toText(printed(value));
}

function readerOf(attribute: Attribute): (values: unknown[]) => unknown {
  const { name, quote, first } = attribute;
  if (isWhole(attribute)) return (values) => values[first];
  const texts = attribute.texts.map(decoded);
  if (quote === undefined) return () => true;
  return (values) =>
    texts.reduce((all, text, index) => all + textOf(values[first + index - 1], name === 'class') + text);
}

/** What `readerOf` does, as a property of an object literal. */
function codeOfProp(attribute: Attribute): string {
  const { name, key, quote, first } = attribute;
  const texts = attribute.texts.map((text) => JSON.stringify(decoded(text)));
  const value = isWhole(attribute)
    ? `values[${first}]`
    : quote === undefined
      ? 'true'
      : texts.reduce((all, text, index) => `${all}+textOf(values[${first + index - 1}],${name === 'class'})+${text}`);
  return `${key === '__proto__' ? '["__proto__"]' : JSON.stringify(key)}:${value}`;
}
