import type { AnyNode } from 'acorn';
import { childrenOf, lastAtOrBefore, type Program, printOf } from '../../lib/syntax/program.js';
import { isFunction } from '../../lib/syntax/survey.js';

/** An `await`, or a jump, with the indexes of its token and of the token where its function or its loop starts. */
export interface Reach {
  readonly keyword: string;
  readonly index: number;
  readonly start: number;
  readonly offset: number;
}

/** What a template's code means for the elements in its text. The keys are the indexes of tokens. */
export interface Outline {
  /** The statement that prints a token, and the block that holds that statement. */
  readonly prints: Map<number, { statement: AnyNode; block: AnyNode }>;
  /** For a token that starts an `else`, a `case` or a `catch`: the token at which the branches part. */
  readonly forks: Map<number, number>;
  readonly reaches: Reach[];
}

const LOOP = /^(?:For|ForIn|ForOf|While|DoWhile)Statement$/;

export function outlineOf(program: Program): Outline {
  const outline: Outline = { prints: new Map(), forks: new Map(), reaches: [] };
  const around: AnyNode[] = [];
  const indexOf = ({ start }: AnyNode): number => lastAtOrBefore(program.starts, start);

  function visit(node: AnyNode): void {
    const print = printOf(node);
    if (print) outline.prints.set(print.index, { statement: node, block: around.at(-1) as AnyNode });
    for (const branch of laterBranchesOf(node)) outline.forks.set(indexOf(branch), indexOf(node));
    const keyword = keywordOf(node);
    if (keyword) {
      const target = around.findLast((outer) => isTarget(outer, node, keyword));
      const start = target ? indexOf(target) : -1;
      outline.reaches.push({ keyword, index: indexOf(node), start, offset: program.offsetOf(node.start) });
    }
    around.push(node);
    for (const child of childrenOf(node)) visit(child);
    around.pop();
  }

  visit(program.tree);
  return outline;
}

function laterBranchesOf(node: AnyNode): AnyNode[] {
  if (node.type === 'IfStatement') return node.alternate ? [node.alternate] : [];
  if (node.type === 'TryStatement') return node.handler ? [node.handler] : [];
  return node.type === 'SwitchStatement' ? node.cases : [];
}

function keywordOf(node: AnyNode): string | undefined {
  if (node.type === 'ForOfStatement') return node.await ? 'await' : undefined;
  return /^(Await|Yield|Return|Break|Continue)(?:Expression|Statement)$/.exec(node.type)?.[1]?.toLowerCase();
}

function isTarget(outer: AnyNode, node: AnyNode, keyword: string): boolean {
  if (node.type !== 'BreakStatement' && node.type !== 'ContinueStatement') return isFunction(outer);
  if (node.label) return outer.type === 'LabeledStatement' && outer.label.name === node.label.name;
  return LOOP.test(outer.type) || (keyword === 'break' && outer.type === 'SwitchStatement');
}
