import type { AnyNode } from 'acorn';
import { childrenOf, type Program, printOf } from '../../lib/syntax/program.js';

/** Text grows by this much at most when it is copied into branches. */
const MOST_COPIED = 2000;
const MAY_PRINT = /^(?:Call|New|Await|Yield|TaggedTemplate)Expression$/;

export interface MergedText {
  /** What to print for a text, for a literal in a choice, and for the `else` that an `if` lacks. */
  readonly texts: Map<AnyNode, string>;
  /** Output tags such as `on ? ' active' : ''`, whose value needs no escaping. */
  readonly choices: Set<AnyNode>;
}

/**
 * Most of a render's time goes to joining strings, so the text around a branch is moved into it:
 * `a`, then `b` or `c`, then `d` becomes `abd` or `acd`.
 */
export function mergeText(program: Program, takesEntities: (index: number) => boolean): MergedText {
  const texts = new Map<AnyNode, string>();
  const choices = new Set<AnyNode>();

  function textOf(node: AnyNode): string | undefined {
    const print = printOf(node);
    const token = print && program.tokens[print.index];
    return texts.get(node) ?? (token?.kind === 'text' ? token.text : undefined);
  }

  /** The texts with which a statement's output starts or ends, if it does so on every path. */
  function edgesOf(node: AnyNode | undefined, side: 0 | -1): AnyNode[] | undefined {
    if (!node) return undefined;
    if (node.type === 'BlockStatement') return edgesOf(statementsOf(node).at(side), side);
    if (node.type === 'IfStatement') {
      if (node.consequent.type !== 'BlockStatement' || (side === 0 && mayPrint(node.test))) return undefined;
      const yes = edgesOf(node.consequent, side);
      const no = node.alternate ? edgesOf(node.alternate, side) : [node];
      return yes && no && [...yes, ...no];
    }
    const print = printOf(node);
    if (!print?.value) return print && [node];
    const literals = takesEntities(print.index) && !mayPrint(print.value) ? plainLiterals(print.value) : undefined;
    if (literals) choices.add(node);
    return literals;
  }

  function move(from: AnyNode | undefined, into: AnyNode, side: 0 | -1): void {
    const text = from?.type === 'ExpressionStatement' ? textOf(from) : undefined;
    const edges = text ? edgesOf(into, side) : undefined;
    if (!from || !text || !edges || text.length * (edges.length - 1) > MOST_COPIED) return;
    for (const edge of edges) {
      const own = textOf(edge) ?? (edge.type === 'Literal' ? String(edge.value) : '');
      texts.set(edge, side === 0 ? text + own : own + text);
    }
    texts.set(from, '');
  }

  function visit(node: AnyNode): void {
    if (node.type === 'Program' || node.type === 'BlockStatement') {
      statementsOf(node).forEach((statement, index, list) => {
        if (statement.type !== 'IfStatement' && !mayBeChoice(printOf(statement)?.value)) return;
        if (index > 0) move(list[index - 1], statement, 0);
        move(list[index + 1], statement, -1);
      });
    }
    const print = printOf(node);
    if (!print) for (const child of childrenOf(node)) visit(child);
    else if (print.value) visit(print.value);
  }

  // A `catch` could tell that text was printed later than it is written.
  if (/\?|\bif\b/.test(program.script) && !/\btry\b/.test(program.script)) visit(program.tree);
  return { texts, choices };
}

function statementsOf(block: { body: AnyNode[] }): AnyNode[] {
  return block.body.filter(({ type }) => type !== 'EmptyStatement');
}

function mayBeChoice(value: AnyNode | undefined): boolean {
  return value !== undefined && plainLiterals(value) !== undefined;
}

function mayPrint(node: AnyNode): boolean {
  return MAY_PRINT.test(node.type) || childrenOf(node).some(mayPrint);
}

function plainLiterals(node: AnyNode): AnyNode[] | undefined {
  if (node.type === 'ParenthesizedExpression') return plainLiterals(node.expression);
  if (node.type === 'Literal')
    return typeof node.value === 'string' && !/[&<>"']/.test(node.value) ? [node] : undefined;
  if (node.type !== 'ConditionalExpression') return undefined;
  const yes = plainLiterals(node.consequent);
  const no = plainLiterals(node.alternate);
  return yes && no && [...yes, ...no];
}
