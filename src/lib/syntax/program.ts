import {
  type AnyNode,
  type Expression,
  type ExpressionStatement,
  type Identifier,
  parse as parseScript,
  type Program as Tree,
  tokenizer,
} from 'acorn';
import { errorAt, type MatryoshkaError, type Source } from '../error.js';
import { type Tag, type Token, unclosedTag } from './parse.js';
import type { Syntax } from './syntax.js';

/** A template as one JavaScript program, in which `$$7;` stands for text and `$$8=value;` for an output tag. */
export interface Program {
  readonly source: Source;
  readonly tokens: Token[];
  /** The offsets of the tags, comments too, after which a newline was dropped. */
  readonly dropped: number[];
  readonly script: string;
  /** Where each token's code starts in `script`. */
  readonly starts: number[];
  readonly tree: Tree;
  /** Turns a position in `script` into one in the source. */
  offsetOf(position: number): number;
}

/** A statement of the program that prints a token. */
export interface Print {
  readonly index: number;
  readonly value?: Expression;
}

/** Each stage asks what a statement prints, so the answer is kept on it. */
type Printing = ExpressionStatement & { print?: Print | null };

const NONE: readonly AnyNode[] = [];
export const SCRIPT_OPTIONS = {
  ecmaVersion: 'latest',
  allowReturnOutsideFunction: true,
  allowAwaitOutsideFunction: true,
  allowHashBang: false,
  preserveParens: true,
} as const;

export function toProgram(source: Source, parsed: Token[], { config }: Syntax): Program {
  const tokens = parsed.filter((token) => token.kind !== 'comment').filter(isNotGap);
  const starts: number[] = [];
  let script = '';
  tokens.forEach((token, index) => {
    if (token.kind === 'code' && startsNewStatement(tokens[index - 1], token)) script += ';';
    if (token.kind !== 'code') script += token.kind === 'text' ? `$$${index};` : `$$${index}=`;
    starts.push(script.length);
    if (token.kind === 'text') return;
    if (token.kind === 'code' || isGenerated(token)) script += `${token.code}\n`;
    else if (token.kind !== 'custom') script += `${token.code || 'undefined'}\n;`;
    else script += `$$custom[${JSON.stringify(token.prefix)}](${JSON.stringify(token.code)},${config.varName});`;
  });

  const offsetOf = (position: number): number => {
    const index = lastAtOrBefore(starts, position);
    const token = tokens[index];
    if (!token) return tokens[0]?.offset ?? 0;
    if (token.kind === 'text' || isGenerated(token)) return token.offset;
    return token.offset + Math.min(position - (starts[index] as number), token.code.length);
  };
  const dropped = parsed.filter((token) => token.kind !== 'text' && token.dropsNewline).map(({ offset }) => offset);
  try {
    return { source, tokens, dropped, script, starts, offsetOf, tree: parseScript(script, SCRIPT_OPTIONS) };
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const fault = error as SyntaxError & { pos: number };
    const tag = tokens[lastAtOrBefore(starts, fault.pos)];
    if (tag && tag.kind !== 'text' && holdsTag(tag, config.tags[0]))
      throw unclosedTag(source, tag.start, config.tags[1]);
    throw syntaxError(source, script, fault, offsetOf);
  }
}

/** Whether a rewrite made this token, so that its code is not in the source. */
export function isGenerated(token: Token | undefined): boolean {
  return token !== undefined && token.kind !== 'text' && token.standsFor !== undefined;
}

export function printOf(node: AnyNode): Print | undefined {
  if (node.type !== 'ExpressionStatement') return undefined;
  const statement: Printing = node;
  if (statement.print === undefined) statement.print = readPrint(node.expression) ?? null;
  return statement.print ?? undefined;
}

/** The `b` of `<%= a, b %>`, which runs but is not printed. */
export function afterComma(node: AnyNode): readonly AnyNode[] {
  const isList = node.type === 'ExpressionStatement' && node.expression.type === 'SequenceExpression';
  return isList ? childrenOf(node.expression).slice(1) : NONE;
}

function readPrint(expression: AnyNode): Print | undefined {
  const first = expression.type === 'SequenceExpression' ? (expression.expressions[0] as Expression) : expression;
  const marker = first.type === 'AssignmentExpression' ? first.left : first;
  const value = first.type === 'AssignmentExpression' ? first.right : undefined;
  return isMarker(marker) ? { index: Number(marker.name.slice(2)), value } : undefined;
}

export function isMarker(node: AnyNode): node is Identifier & { name: `$$${number}` } {
  return node.type === 'Identifier' && node.name[0] === '$' && /^\$\$\d+$/.test(node.name);
}

/** Every stage walks the tree, so the commonest nodes are spared the search. */
export function childrenOf(node: AnyNode): readonly AnyNode[] {
  switch (node.type) {
    case 'Identifier':
    case 'Literal':
    case 'EmptyStatement':
      return NONE;
    case 'MemberExpression':
      return [node.object, node.property];
    case 'Program':
    case 'BlockStatement':
      return node.body;
    case 'CallExpression':
      return [node.callee, ...node.arguments];
  }
  const children: AnyNode[] = [];
  for (const key in node) {
    const value = node[key as keyof AnyNode] as unknown as AnyNode | (AnyNode | null)[] | null;
    if (typeof value !== 'object' || value === null) continue;
    if (Array.isArray(value)) for (const item of value) item && children.push(item);
    else if (value.type) children.push(value);
  }
  return children;
}

export function lastAtOrBefore(sorted: number[], value: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] as number) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** JavaScript allows no statement, and so no indentation, before an `else` or a first `case`. */
function isNotGap(token: Token, index: number, tokens: Token[]): boolean {
  const before = tokens[index - 1];
  const after = tokens[index + 1];
  if (token.kind !== 'text' || before?.kind !== 'code' || after?.kind !== 'code' || token.text.trim()) return true;
  if (/^(?:else|catch|finally)\b/.test(after.code)) return !before.code.endsWith('}');
  return !(/^(?:case|default)\b/.test(after.code) && before.code.endsWith('{'));
}

/** Without a semicolon, `<% let a = b %><% [1].forEach(f) %>` would index `b`. */
function startsNewStatement(before: Token | undefined, { code, standsFor }: Tag): boolean {
  if (standsFor !== undefined) return false;
  return before?.kind === 'code' && /^[([`]/.test(code) && /[\w'"`)\]}]/.test(before.code.at(-1) ?? '');
}

/** Whether the code ran on into the next tag. A delimiter that ends a string of its own, as in `'<%'`, is text. */
function holdsTag({ code }: Tag, open: string): boolean {
  return code
    .split(open)
    .slice(1)
    .some((after) => !/^[-=~_#]?\s*['"`]\s*(?:[+,;)\]]|$)/.test(after));
}

function syntaxError(
  source: Source,
  script: string,
  error: SyntaxError & { pos: number },
  offsetOf: Program['offsetOf'],
): MatryoshkaError {
  const unclosed = error.pos >= script.trimEnd().length ? lastOpenBracket(script) : undefined;
  if (unclosed !== undefined) {
    const reason = `this "${script[unclosed]}" is never closed`;
    return errorAt(source, offsetOf(unclosed), 'SYNTAX', reason, 'Close it in a later tag, as in <% } %> or <% }) %>.');
  }
  const keyword = /^(?:import|export)\b/.exec(script.slice(error.pos))?.[0];
  if (keyword) {
    const hint =
      keyword === 'import'
        ? importHint(script.slice(error.pos))
        : 'Put shared code in a module, and load it with await import().';
    return errorAt(source, offsetOf(error.pos), 'SYNTAX', `a template cannot hold an ${keyword} statement`, hint);
  }
  const reason = `syntax error: ${error.message.replace(/ \(\d+:\d+\)$/, '')}`;
  const hint = 'A tag holds JavaScript. Look for a missing bracket or quote here, or in a tag before it.';
  return errorAt(source, offsetOf(error.pos), 'SYNTAX', reason, hint);
}

function importHint(statement: string): string {
  const [, clause = '', from = "'...'"] = /^import\s*(?:([^'"]*?)\s*from\s*)?((['"]).*?\3)/.exec(statement) ?? [];
  const names = clause
    .replace(/[{}]/g, '')
    .replace(/\s+as\s+/g, ': ')
    .replace(/\s+/g, ' ')
    .trim();
  const target = /\*: (\S+)/.exec(names)?.[1] ?? `{ ${clause.startsWith('{') ? '' : 'default: '}${names} }`;
  return `Write ${clause ? `const ${target} = ` : ''}await import(${from}).`;
}

function lastOpenBracket(script: string): number | undefined {
  const open: number[] = [];
  try {
    for (const { type, start } of tokenizer(script, SCRIPT_OPTIONS)) {
      if (/^\$?[([{]$/.test(type.label)) open.push(start);
      else if (/^[)\]}]$/.test(type.label)) open.pop();
    }
  } catch {
    return undefined;
  }
  return open.at(-1);
}
