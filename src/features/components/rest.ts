import type { Escape } from '../../lib/escape/escape.js';
import { TURNS, type Written } from '../../lib/escape/neighbours.js';
import { Attributes, apart } from '../../lib/escape/tag.js';
import { type FinishedTag, isJoined, joined, mergeInto, type Printed, tagAround } from './merge.js';
import { keyOf } from './parts.js';
import type { TagStart } from './write-attribute.js';

/** One attribute that a component was given. */
export interface Given {
  /** In lower case. */
  readonly name: string;
  readonly key: string;
  /** The value of its prop. */
  readonly value: unknown;
  write(tag: TagStart): string;
  /** Set if it comes from attributes that depend on their tag, as those of `field()` do. */
  readonly source?: Source;
}

/** Gives the attributes for a finished tag. */
export type Source = (tag: string) => Given[];

const NONE: [string, unknown][] = [];

/** What `rest()` returns. */
export class Rest extends Attributes {
  readonly given: Given[];

  constructor(all: Given[], names: string[]) {
    super(NONE, () => NONE);
    const keys = names.map(keyOf);
    const isLeft = ({ key }: Given): boolean => !keys.includes(key);
    const sources = new Map<Source, Source>();
    this.given = all.filter(isLeft).map((one) => {
      const { source } = one;
      if (!source) return one;
      if (!sources.has(source)) sources.set(source, (tag) => source(tag).filter(isLeft));
      return { ...one, source: sources.get(source) };
    });
  }

  override toString(): string {
    return textOf(print(this.given, this.#startOf('', false)));
  }

  override writeIn({ before, element = '', isRefresh = false }: Escape): Written {
    const { given } = this;
    if (given.length === 0) return '';
    const guess = this.#startOf(element, isRefresh);
    const printed = print(given, guess);
    return {
      text: apart(textOf(printed), before),
      turn: TURNS.changesTag,
      fix: (pieces, index) => {
        const tag = tagAround(pieces, index);
        if (!tag) return;
        const start = this.#startOf(tag.element, tag.element === 'meta' && tag.attributes.some(saysRefresh));
        const hasSource = given.some(({ source }) => source);
        const final =
          start === guess && !hasSource ? printed : print(hasSource ? placed(given, tag, start) : given, start);
        mergeInto(pieces, index, tag, final);
      },
    };
  }

  #startOf(element: string, isRefresh: boolean): TagStart {
    if (element !== 'meta') return `<${/^[a-z]+$/.test(element) ? element : 'x'}`;
    const refreshes =
      isRefresh || this.given.some((one) => one.name === 'http-equiv' && /refresh/i.test(String(one.value)));
    return refreshes ? '<meta http-equiv="refresh"' : '<meta name';
  }
}

function saysRefresh({ name, text }: Printed): boolean {
  return name === 'http-equiv' && /refresh/i.test(text);
}

/** Asks the attributes that depend on their tag again, now that the tag is known. */
function placed(given: Given[], tag: FinishedTag, start: TagStart): Given[] {
  const written = given.filter(({ source }) => !source);
  const text = `<${tag.element} ${textOf([...print(written, start), ...tag.attributes])}>`;
  return [...[...new Set(given.map(({ source }) => source))].flatMap((source) => source?.(text) ?? []), ...written];
}

/** Of two attributes with one name the later counts, unless they are joined. */
function print(given: Given[], tag: TagStart): Printed[] {
  const all: Printed[] = [];
  for (const { name, write } of given) {
    const text = write(tag);
    if (!text) continue;
    const at = all.findIndex((other) => other.name === name);
    const earlier = all[at];
    if (!earlier) all.push({ name, text });
    else all[at] = { name, text: isJoined(name) ? joined(name, earlier.text, text) : text };
  }
  return all;
}

function textOf(printed: Printed[]): string {
  return printed.map(({ text }) => text).join(' ');
}
