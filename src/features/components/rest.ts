import type { Escape } from '../../lib/escape/escape.js';
import { TURNS, type Written } from '../../lib/escape/neighbours.js';
import { Attributes, apart, type Beside } from '../../lib/escape/tag.js';
import { memo } from '../../lib/memo.js';
import { type FinishedTag, isJoined, joined, mergeInto, type Printed, tagAround, textOf } from './merge.js';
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
  /** Set if those attributes also add text beside their tag. */
  readonly beside?: Beside;
}

/** Gives the attributes for a finished tag. */
export type Source = (tag: string) => Given[];

const NONE: [string, unknown][] = [];
const none = (): [string, unknown][] => NONE;
const startOfElement = memo((element) => `<${/^[a-z]+$/.test(element) ? element : 'x'}`);

/** What `rest()` returns. */
export class Rest extends Attributes {
  /** `isAlone` tells that the tag is known to have none of these attributes. */
  constructor(
    readonly given: Given[],
    private readonly isAlone = false,
  ) {
    super(NONE, none);
  }

  override toString(): string {
    return textOf(print(this.given, startOf(this.given, '', false)));
  }

  override writeIn({ before, element = '', isRefresh = false }: Escape): Written {
    const { given } = this;
    if (given.length === 0) return '';
    const guess = startOf(given, element, isRefresh);
    const printed = print(given, guess);
    const text = apart(textOf(printed), before);
    if (this.isAlone) return text;
    return {
      text,
      turn: TURNS.changesTag,
      fix(pieces, index) {
        const tag = tagAround(pieces, index);
        if (!tag) return;
        const start = startOf(given, tag.element, tag.element === 'meta' && tag.attributes.some(saysRefresh));
        const final = given.some(({ source }) => source) ? placed(given, tag, start) : given;
        mergeInto(pieces, index, tag, start === guess && final === given ? printed : print(final, start));
        if (final !== given) for (const beside of new Set(final.map((one) => one.beside))) beside?.(pieces, index);
      },
    };
  }
}

function startOf(given: Given[], element: string, isRefresh: boolean): TagStart {
  if (element !== 'meta') return startOfElement(element);
  const refreshes = isRefresh || given.some((one) => one.name === 'http-equiv' && /refresh/i.test(String(one.value)));
  return refreshes ? '<meta http-equiv="refresh"' : '<meta name';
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
  for (const one of given) {
    const { name } = one;
    const text = one.write(tag);
    if (!text) continue;
    const at = all.findIndex((other) => other.name === name);
    const earlier = at === -1 ? undefined : all[at];
    if (!earlier) all.push({ name, text });
    else all[at] = { name, text: isJoined(name) ? joined(name, earlier.text, text) : text };
  }
  return all;
}
