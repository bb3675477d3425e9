import type { AnyNode, CallExpression, CatchClause, TryStatement } from 'acorn';
import { type Escape, mayRefuse } from '../../lib/escape/escape.js';
import type { Probes } from '../../lib/syntax/dialect.js';
import { calleeOf, resultsOf, stringOf } from '../../lib/syntax/expressions.js';
import type { Token } from '../../lib/syntax/parse.js';
import {
  afterComma,
  childrenOf,
  isGenerated,
  lastAtOrBefore,
  type Print,
  type Program,
  printOf,
} from '../../lib/syntax/program.js';
import { isFunction, type Survey } from '../../lib/syntax/survey.js';
import { mergeText } from './merge-text.js';

export interface Body {
  readonly code: string;
  /** The escapes that the code names `$$e0`, `$$e1` and so on. */
  readonly escapes: Escape[];
  /** The template's own texts, which the code names `$$k[0]`, `$$k[1]` and so on. The first is empty. */
  readonly literals: string[];
  /** Turns a position in `code` into one in the source. */
  offsetOf(position: number): number;
}

/**
 * V8 adds a constant of 13 characters or more to a string without a call, which makes a list 5% faster to print.
 * Such a text is slower to compile and is kept twice, so only so many are written into the code.
 */
const SHORTEST_INLINE = 13;
const LONGEST_INLINE = 200;
const MOST_INLINE = 100;
const MAY_BE_ENDLESS = new Set(['ForStatement', 'WhileStatement', 'DoWhileStatement']);

/**
 * Writes the body of a template's function. It prints to `$$o`, an `Output`, and keeps the source offset of the
 * running statement in `$$at` for errors whose stack does not show the template.
 */
export function generate(
  program: Program,
  found: Survey,
  escapeOf: (index: number) => Escape,
  isHtml: boolean,
  { rewinds, newlines, probes }: { rewinds?: Set<AnyNode>; newlines?: Set<number>; probes?: Partial<Probes> },
): Body {
  const { script, tokens } = program;
  const escapes = new Map<string, [number, Escape]>();
  /** The code that stands for a literal which prints as it is written. */
  const ownTexts = new Map<AnyNode, string>();
  const literals = [''];
  /** The texts that the value before them has printed. */
  const taken = new Set<AnyNode>();
  /** The statement after each output tag, in the same block. */
  const following = new Map<AnyNode, AnyNode | undefined>();
  const codeStarts: number[] = [];
  const scriptStarts: number[] = [];
  let code = '';
  let copied = 0;
  let owner: AnyNode = program.tree;
  let output = '$$o';

  function takesEntities(index: number): boolean {
    const escaping = escapeOf(index);
    if (escaping.nearEntity || newlines?.has(index)) return false;
    return isHtml && (escaping.rule === 'text' || (escaping.rule === 'value' && isPlainlyQuoted(escaping)));
  }
  const withNewlines = tokens.map((token, index) =>
    token.kind === 'text' && newlines?.has(index) ? { ...token, text: `\n${token.text}` } : token,
  );
  const { texts, choices } = mergeText({ ...program, tokens: withNewlines }, takesEntities);

  /** Copies the script up to `start`, then writes `text` in place of what lies before `end`. */
  function edit(start: number, text: string, end = start): void {
    codeStarts.push(code.length);
    scriptStarts.push(copied);
    code += script.slice(copied, start) + text;
    copied = end;
  }

  /** An expression that prints the template's own text. */
  function put(text: string): string {
    const literal = `$$k[${literals.push(text) - 1}]`;
    return isInlined(text)
      ? `${output}.rope?${output}.put(${literal}):${output}.text+=${quote(text)}`
      : `${output}.put(${literal})`;
  }

  function isInlined({ length }: string): boolean {
    return literals.length <= MOST_INLINE && length >= SHORTEST_INLINE && length <= LONGEST_INLINE;
  }

  /** The text that a statement prints, if it is a text of the template. */
  function textOf(node: AnyNode): string | undefined {
    const token = withNewlines[printOf(node)?.index ?? -1];
    return token?.kind === 'text' ? (texts.get(node) ?? token.text) : undefined;
  }

  /** A value and the text after it are printed in one call, and are one pair in a rope. */
  function takeTextAfter(node: AnyNode): string {
    const next = afterComma(node).length === 0 ? following.get(node) : undefined;
    const text = next && textOf(next);
    if (next && text) taken.add(next);
    return text ?? '';
  }

  function print(node: AnyNode, { index, value }: Print): void {
    if (withNewlines[index]?.kind === 'text' || !value) {
      const text = taken.has(node) ? '' : textOf(node);
      edit(node.start, text ? `${put(text)};` : ';', node.end);
      return;
    }
    if (choices.has(node)) {
      edit(node.start, '', value.start);
      for (const result of resultsOf(value))
        ownTexts.set(result, `(${put(texts.get(result) ?? (stringOf(result) as string))})`);
      visit(value, node);
      return;
    }
    const at = program.offsetOf(value.start);
    const chosen = escapeOf(index);
    const escaping = mayRefuse(chosen) || calleeOf(value) === 'attrs' ? Object.assign({ at }, chosen) : chosen;
    const key = keyOf(escaping, index);
    if (!escapes.has(key)) escapes.set(key, [escapes.size, escaping]);
    const escaper = `$$e${escapes.get(key)?.[0]}`;
    for (const result of escaping.own ? resultsOf(value) : []) {
      const own = escaping.own?.indexOf(stringOf(result) as string);
      if (own !== -1) ownTexts.set(result, `${escaper}.own[${own}]`);
    }
    const isUrl = isHtml && escaping.rule === 'url' && isPlainlyQuoted(escaping) && !escaping.before;
    const takesHtml =
      escaping.rule === 'raw' ? escaping.at === undefined : escaping.rule === 'text' && takesEntities(index);
    const partial = takesHtml && isPartial(value, tokens[index]) && !probes?.around?.has(value) ? value : undefined;
    const method = partial ? 'printPartial' : takesEntities(index) ? 'printText' : isUrl ? 'printUrl' : 'printOther';
    edit(node.start, `${newlines?.has(index) ? `${put('\n')},` : ''}${output}.${method}(`, value.start);
    if (partial) spreadCall(partial);
    else visit(value, node);
    const after = takeTextAfter(node);
    const literal = `$$k[${after ? literals.push(after) - 1 : 0}]`;
    const rest =
      after && method === 'printText'
        ? `||(${output}.text+=${isInlined(after) ? quote(after) : `${literal}.text`})`
        : '';
    edit(value.end, `,${literal},${escaper},$$t,${at})${rest}`);
  }

  /** Writes `include(name)` as `include,name,undefined`, so that the output makes the call. */
  function spreadCall(call: CallExpression): void {
    visit(call.callee, call);
    edit(call.callee.end, ',', call.arguments[0]?.start);
    for (const argument of call.arguments) visit(argument, call);
    edit((call.arguments.at(-1) as AnyNode).end, call.arguments.length === 1 ? ',undefined' : '', call.end);
  }

  function statements(list: AnyNode[], parent: AnyNode): void {
    // A `catch` or a `for await` goes on after a pause that no `await` expression ends.
    const resumes = found.awaiting.has(owner) && !(isFunction(owner) && owner.generator);
    for (let index = 0; index < list.length; index++) {
      const node = list[index] as AnyNode;
      const printed = printOf(node);
      if (printed?.value) following.set(node, list[index + 1]);
      const isText = printed && !printed.value;
      if (!isText && node.type !== 'EmptyStatement') {
        edit(
          node.start,
          `;$$at=${program.offsetOf((printed?.value ?? node).start)};${resumes ? `${output}.resume();` : ''}${probes?.before?.get(node) ?? ''}`,
        );
      }
      visit(node, parent);
    }
  }

  function callback(node: Extract<AnyNode, { generator: boolean }>, parent: AnyNode): void {
    const outer = owner;
    const outerOutput = output;
    const { body } = node;
    const forks = node.async && !node.generator;
    const isBlock = body.type === 'BlockStatement';
    // An async function gets a place in the output when it is called, so the page does not depend on its timing.
    // Its body moves into an inner function, and the outer one returns a promise that the output watches.
    const isMethod = parent.type === 'MethodDefinition' || (parent.type === 'Property' && parent.method);
    if (forks && !isMethod) edit(node.start, '', node.start + 'async'.length);
    owner = node;
    for (const parameter of node.params) visit(parameter, node);
    if (forks) {
      const at = program.offsetOf(node.start);
      output += '_';
      edit(
        body.start,
        `{return ${outerOutput}.now.fork($$t,${at},async(${output})=>{let $$at;try{${isBlock ? '' : 'return '}`,
      );
    } else if (isBlock && found.printing.has(node)) {
      output += '_';
      edit(body.start + 1, `const ${output}=${outerOutput}.now;`);
    }
    visit(body, node);
    if (forks) edit(body.end, `}finally{${output}.pause()}})}`);
    owner = outer;
    output = outerOutput;
  }

  function rewinding(node: TryStatement, handler: CatchClause): void {
    edit(node.start, `{const $$rewind=${output}.mark();`);
    visit(node.block, node);
    if (handler.param) visit(handler.param, handler);
    edit(handler.body.start + 1, '$$rewind();');
    visit(handler.body, handler);
    if (node.finalizer) visit(node.finalizer, node);
    edit(node.end, '}');
  }

  /** The callback of a `then` prints and fills where it is written, and the page waits for one that prints. */
  function continuation(node: CallExpression, parent: AnyNode): void {
    // Wrapping a link of an optional chain would cut the chain in two.
    const waits =
      (parent.type === 'ChainExpression' || !isOptional(node)) &&
      node.arguments.some((argument) => found.printing.has(argument));
    if (waits) edit(node.start, `${output}.now.hold($$t,${program.offsetOf(node.start)},`);
    visit(node.callee, node);
    for (const argument of node.arguments) {
      if (isFunction(argument)) edit(argument.start, `${output}.now.keepPlace(`);
      visit(argument, node);
      if (isFunction(argument)) edit(argument.end, ')');
    }
    if (waits) edit(node.end, ')');
  }

  function visit(node: AnyNode, parent: AnyNode): void {
    const around = probes?.around?.get(node);
    if (around) edit(node.start, around[0]);
    rewrite(node, parent);
    if (around) edit(node.end, around[1]);
  }

  function rewrite(node: AnyNode, parent: AnyNode): void {
    if (node.type === 'Identifier' || node.type === 'EmptyStatement') return;
    const printed = printOf(node);
    if (printed) {
      print(node, printed);
      for (const unprinted of afterComma(node)) visit(unprinted, node);
    } else if (isFunction(node)) callback(node, parent);
    else if (ownTexts.has(node)) edit(node.start, ownTexts.get(node) as string, node.end);
    else if (node.type === 'TryStatement' && node.handler && rewinds?.has(node)) rewinding(node, node.handler);
    else if (node.type === 'CallExpression' && isPromiseMethod(node.callee)) continuation(node, parent);
    else if (node.type === 'Program' || node.type === 'BlockStatement') {
      if (MAY_BE_ENDLESS.has(parent.type)) edit(node.start + 1, `${output}.checkLength();`);
      statements(node.body, node);
    } else if (node.type === 'SwitchCase') {
      if (node.test) visit(node.test, node);
      statements(node.consequent, node);
    } else if (node.type === 'AwaitExpression' && !(isFunction(owner) && owner.generator)) {
      edit(node.start, `${output}.resume(await ${output}.pause(`, node.argument.start);
      visit(node.argument, node);
      edit(node.end, '))');
    } else {
      if (node.type === 'ImportExpression') edit(node.start, '$$t.');
      const children = node.type === 'Property' && node.shorthand ? [node.value] : childrenOf(node);
      for (const child of inOrder(children)) visit(child, node);
      if (texts.has(node)) edit(node.end, `else ${put(texts.get(node) as string)};`);
    }
  }

  visit(program.tree, program.tree);
  edit(script.length, '');
  return {
    code,
    // The texts are slices of the source. A copy is flat, and takes one byte a character where it can.
    literals: JSON.parse(JSON.stringify(literals)),
    escapes: [...escapes.values()].map(([, escaping]) => escaping),
    offsetOf(position) {
      const index = Math.max(0, lastAtOrBefore(codeStarts, position));
      const inScript = (scriptStarts[index] as number) + position - (codeStarts[index] as number);
      return program.offsetOf(Math.min(inScript, scriptStarts[index + 1] ?? script.length));
    },
  };
}

/** Tags with the same escape share one escaper. */
function keyOf(escaping: Escape, index: number): string {
  if (escaping.at !== undefined) return String(index);
  return escaping.rule === 'text' && !escaping.nearEntity ? 'text' : JSON.stringify(escaping);
}

function inOrder(nodes: readonly AnyNode[]): readonly AnyNode[] {
  const isSorted = nodes.every((node, index) => index === 0 || (nodes[index - 1] as AnyNode).start <= node.start);
  return isSorted ? nodes : nodes.toSorted((a, b) => a.start - b.start);
}

function isPlainlyQuoted({ quote, afterAmpersand }: Escape): boolean {
  return quote?.length === 1 && !afterAmpersand;
}

/** Whether a tag only calls `include`, or a function that a rewrite has put there and that is called in the same way. */
function isPartial(node: AnyNode, tag: Token | undefined): node is CallExpression {
  if (node.type !== 'CallExpression' || (calleeOf(node) !== 'include' && !isGenerated(tag))) return false;
  return [1, 2].includes(node.arguments.length) && node.arguments.every(({ type }) => type !== 'SpreadElement');
}

function isPromiseMethod(callee: AnyNode): boolean {
  if (callee.type !== 'MemberExpression' || callee.computed) return false;
  return callee.property.type === 'Identifier' && /^(?:then|catch|finally)$/.test(callee.property.name);
}

function isOptional(node: AnyNode): boolean {
  if (node.type === 'CallExpression') return node.optional || isOptional(node.callee);
  return node.type === 'MemberExpression' && (node.optional || isOptional(node.object));
}

function quote(text: string): string {
  return JSON.stringify(text).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
}
