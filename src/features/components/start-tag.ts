import { compileFunction } from 'node:vm';
import type { Template } from '../../core/api.js';
import type { Data } from '../../lib/data.js';
import type { Source as Text } from '../../lib/error.js';
import { Attributes, classList, plainNames } from '../../lib/escape/tag.js';
import { toText } from '../../lib/escape/text.js';
import { isJoined } from './merge.js';
import { type Attribute, decoded, isWhole, keyOf, type Part, readAttributes, type Value } from './parts.js';
import { type Given, Rest, type Source } from './rest.js';
import { printed, writeAttribute } from './write-attribute.js';

type ReadProps = (values: unknown[]) => Data;

/** The attributes of a component's start tag. With the values of one run, they give its props and its `rest()`. */
export class StartTag {
  readonly attributes: Attribute[];
  /** The positions of the values that have to be known before the component can run. */
  readonly needed: number[];
  readonly #source: Text;
  /** Whether each prop has one attribute, whose name is written. */
  readonly #isPlain: boolean;
  #readProps: ReadProps | undefined;
  #readers: ((values: unknown[]) => unknown)[] | undefined;

  constructor(source: Text, parts: Part[]) {
    const attributes = readAttributes(source, parts);
    const keys = new Set(attributes.map(({ key }) => key));
    this.attributes = attributes;
    this.needed = attributes
      .filter((attribute) => !attribute.name || !isWhole(attribute))
      .flatMap(({ values, first }) => values.map((_, index) => first + index));
    this.#source = source;
    this.#isPlain = !keys.has('') && keys.size === attributes.length;
  }

  props(values: unknown[], caller: Template): Data {
    if (!this.#isPlain) return propsOf(this.given(values, caller));
    // An object literal is made many times faster than an object that gets its keys in a loop.
    this.#readProps ??= compileFunction(`return (values) => ({${this.attributes.map(codeOfProp)}})`, ['textOf'])(
      textOf,
    );
    return (this.#readProps as ReadProps)(values);
  }

  /** What an outer component passes on through `rest()` comes last, and so replaces what is written here. */
  given(values: unknown[], caller: Template): Given[] {
    const own: Given[] = [];
    const passed: Given[] = [];
    this.#readers ??= this.attributes.map(readerOf);
    this.attributes.forEach((attribute, index) => {
      const { name, key } = attribute;
      const value = this.#readers?.[index]?.(values);
      if (name)
        own.push({
          name: name.toLowerCase(),
          key,
          value,
          write: (tag) => writeAttribute(attribute, values, tag, caller),
        });
      else if (value instanceof Rest) passed.push(...value.given);
      else own.push(...this.#spread(value, attribute.values[0] as Value, caller));
    });
    return passed.length > 0 ? [...own, ...passed] : own;
  }

  /** Between attributes, a value gives what it would print there: `attrs()`, the author's own words, or plain names. */
  #spread(value: unknown, { offset, own, isRaw }: Value, caller: Template): Given[] {
    const onRefuse = caller.refusalsAt(() => offset);
    if (!(value instanceof Attributes)) {
      const isTrusted = isRaw || own.includes(value as string);
      const text = isTrusted ? toText(value || '') : plainNames(value, onRefuse);
      return new StartTag(this.#source, [{ kind: 'text', text, offset }]).given([], caller);
    }
    const { entries, forTag } = value;
    const toGiven = (list: [string, unknown][], source?: Source): Given[] =>
      list.map(([name, item]) => ({
        name: name.toLowerCase(),
        key: keyOf(name),
        value: item,
        source,
        write: (tag) =>
          new Attributes([[name, item]]).on(/\w+/.exec(tag)?.[0] ?? '', onRefuse, tag.includes('refresh')),
      }));
    return toGiven(entries, forTag && ((tag) => toGiven(forTag(tag))));
  }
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
