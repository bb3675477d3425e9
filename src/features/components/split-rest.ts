// Merging `rest()` into a finished tag takes as long as all the rest of a component. Where the template shows the whole
// tag, its `class` gets an output tag of its own, and `rest()` is told which names the tag has, so that it can skip the merge.
import { calleeOf, stringOf } from '../../lib/syntax/expressions.js';
import type { Tag, Token } from '../../lib/syntax/parse.js';
import type { Program } from '../../lib/syntax/program.js';
import { printOf } from '../../lib/syntax/program.js';
import { generated } from './elements.js';
import { tagAround } from './merge.js';
import { outlineOf } from './outline.js';
import { Rest } from './rest.js';

/** The helper that the code calls. */
export const SPLIT = '$$Split';

/** These stand for an output tag and for a tag of code while a start tag is read. */
const VALUE = '\0';
const CODE = '\x01';
const PLAIN_CLASS = /^class="([^&<>"']*)"$/;

/** Gives what to add to the tag's own class, and what is left to print. `names` are those of the tag's attributes. */
export function split(rest: unknown, names: string): [string, unknown] {
  if (!(rest instanceof Rest)) return ['', rest];
  const { given } = rest;
  const left = [];
  let added = '';
  for (const one of given) {
    if (one.source) return ['', rest];
    if (!names.includes(` ${one.name} `)) left.push(one);
    else {
      const value = one.name === 'class' ? PLAIN_CLASS.exec(one.write('<x'))?.[1]?.trim() : undefined;
      if (value === undefined) return ['', rest];
      if (value) added += ` ${value}`;
    }
  }
  return [added, new Rest(left, true)];
}

export function withSplits(program: Program): Token[] {
  const { tokens } = program;
  const { prints } = outlineOf(program);
  const pieces = tokens.map((token) => (token.kind === 'text' ? token.text : token.kind === 'code' ? CODE : VALUE));
  const replaced = new Map<number, Token[]>();

  for (const [index, { statement, block }] of prints) {
    const token = tokens[index] as Tag;
    const call = token.kind === 'escaped' ? printOf(statement)?.value : undefined;
    if (call?.type !== 'CallExpression' || calleeOf(call) !== 'rest' || call.end - call.start !== token.code.length)
      continue;
    const tag = call.arguments.every((argument) => stringOf(argument) !== undefined) && tagAround(pieces, index);
    if (!tag || /^x-|^meta$|\W/.test(tag.element) || prints.get(tag.first)?.block !== block) continue;
    if (tag.attributes.some(({ name, text }) => name.includes(VALUE) || text.includes(CODE))) continue;
    const [own, ...others] = tag.attributes.filter(({ name }) => name === 'class');
    if (others.length > 0 || (own && !/^class="\s*\S.*"$/s.test(own.text))) continue;

    let at = tag.first;
    let quote = own ? own.start + own.text.length - 1 : 0;
    while (own && quote >= (pieces[at] as string).length) quote -= (pieces[at++] as string).length;
    // One text may end the class of one tag and that of the next.
    if (own && replaced.has(at)) continue;
    const name = `$$Rest${index}`;
    const code = (text: string, offset: number): Token => generated(text, offset, 1, 'escaped');
    const names = JSON.stringify(` ${tag.attributes.map((attribute) => attribute.name).join(' ')} `);
    const declare = (offset: number): Token => generated(`;const ${name}=${SPLIT}(${token.code},${names});`, offset);
    const isClassFirst = own !== undefined && at < index;
    replaced.set(index, [...(isClassFirst ? [] : [declare(token.offset)]), code(`${name}[1];`, token.offset)]);
    if (!own) continue;
    const { text, offset } = tokens[at] as Token & { kind: 'text' };
    const before: Token[] = quote > 0 ? [{ kind: 'text', text: text.slice(0, quote), offset }] : [];
    const added = [...(isClassFirst ? [declare(offset + quote)] : []), code(`${name}[0];`, offset + quote)];
    replaced.set(at, [...before, ...added, { kind: 'text', text: text.slice(quote), offset: offset + quote }]);
  }
  return replaced.size === 0 ? tokens : tokens.flatMap((token, index) => replaced.get(index) ?? token);
}
