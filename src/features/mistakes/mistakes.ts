import type { AnyNode, ExpressionStatement } from 'acorn';
import type { Escape } from '../../lib/escape/escape.js';
import { ATTRIBUTES_HINT } from '../../lib/escape/refusals.js';
import { isSlipFor } from '../../lib/spelling.js';
import type { Mistake } from '../../lib/syntax/dialect.js';
import { boundBy, calleeOf, pathOf, resultsOf, stringOf } from '../../lib/syntax/expressions.js';
import { childrenOf, lastAtOrBefore, type Print, type Program, printOf } from '../../lib/syntax/program.js';
import { isFunction } from '../../lib/syntax/survey.js';

export const DASH_HINT =
  'Here <%- only trims a newline. Print trusted HTML with <%~ %>, and anything else with <%= %>.';
const GIVES_OUTPUT = /^(?:include|includeAsync|includeFile|slot)$/;
const GIVES_TEXT = /^(?:raw|attrs|String|JSON\.stringify)$|\.(?:join|trim|toString|toFixed|to(?:Upp|Low)erCase)$/;
const SET_FIELDS = ['layout', 'title', 'template', 'body', 'path'];

/** The field of `load` for which a name is most likely a slip. Any other name is the site's own field. */
export function fieldMeantBy(name: string): string | undefined {
  return SET_FIELDS.find((field) => isSlipFor(name, field));
}

export function unprintedCall(name: string, offset: number): Mistake {
  return {
    code: 'UNPRINTED',
    reason: `the result of ${name}() is not printed`,
    offset,
    hint: `Write <%= ${name}(...) %>.`,
  };
}

export function findMistakes(program: Program, escapeOf: (index: number) => Escape): Mistake[] {
  const mistakes: Mistake[] = [];
  const declared = new Set<string>();
  const fieldUses = new Map<string, number>();
  const nodes: AnyNode[] = [];
  const note = (code: string, node: AnyNode, reason: string, hint: string): void => {
    mistakes.push({ code, reason, hint, offset: program.offsetOf(node.start) });
  };

  function list(node: AnyNode): void {
    nodes.push(node);
    const patterns = isFunction(node) ? [...node.params, node.id] : node.type === 'VariableDeclarator' ? [node.id] : [];
    for (const name of patterns.flatMap((pattern) => (pattern ? boundBy(pattern) : []))) declared.add(name);
    const field = fieldOf(node.type === 'AssignmentExpression' ? node.left : node);
    // An assignment cancels out its own left side, which leaves the reads.
    if (field) fieldUses.set(field, (fieldUses.get(field) ?? 0) + (node.type === 'AssignmentExpression' ? -1 : 1));
    for (const child of childrenOf(node)) list(child);
  }

  function checkPrint({ index, value }: Print): void {
    if (!value) return;
    let { rule, inner } = escapeOf(index);
    while (inner) ({ rule, inner } = inner);
    const results = resultsOf(value);
    if (rule === 'attributes' && results.some(writesValue)) {
      note('REFUSED_VALUE', value, 'an attribute that is put together as text prints nothing', ATTRIBUTES_HINT);
    }
    const before = program.tokens[index - 1];
    if (rule !== 'script' || (before?.kind === 'text' && /\bJSON\s*\.\s*parse\s*\(\s*$/.test(before.text))) return;
    if (results.some((result) => calleeOf(result) === 'JSON.stringify')) {
      const hint = 'A value in a script is printed as JSON already. Leave out JSON.stringify().';
      note('STRINGIFIED', value, 'the script gets a string of JSON, not the value', hint);
    } else if (results.length > 1 && results.every((result) => /^(?:true|false|null)$/.test(stringOf(result) ?? ''))) {
      const hint = 'Leave out the quotes, as in on ? true : false.';
      note('STRINGIFIED', value, 'the script gets a string, and "false" counts as true there', hint);
    }
  }

  function checkStatement(node: ExpressionStatement): void {
    const expression = node.expression.type === 'AwaitExpression' ? node.expression.argument : node.expression;
    const callee = declared.has(calleeOf(expression)) ? '' : calleeOf(expression);
    const isText = GIVES_TEXT.test(callee) || (expression === node.expression && hasNoEffect(expression));
    if (GIVES_OUTPUT.test(callee)) {
      mistakes.push(unprintedCall(callee, program.offsetOf(node.start)));
    } else if (isText && isDashedStatement(program, node))
      note('UNPRINTED', node, 'this value is not printed', DASH_HINT);
    else if (isText && !node.directive && tagOf(program, node)) {
      note('UNPRINTED', node, 'this value is not printed', 'Print it with <%= %>.');
    }
  }

  list(program.tree);
  for (const node of nodes) {
    const print = printOf(node);
    if (print) checkPrint(print);
    else if (node.type === 'ExpressionStatement') checkStatement(node);
    const field = node.type === 'AssignmentExpression' && !declared.has('load') ? fieldOf(node.left) : undefined;
    const meant = field && fieldUses.get(field) === 0 && fieldMeantBy(field);
    if (meant) note('MISSPELT_FIELD', node, `load.${field} is set, but has no effect`, `Did you mean load.${meant}?`);
  }
  return mistakes;
}

/** Whether a statement is all of a `<%- %>` tag. */
export function isDashedStatement(program: Program, node: AnyNode): boolean {
  return !printOf(node) && tagOf(program, node)?.isDashed === true;
}

/** The code tag that holds this statement and nothing else. */
function tagOf(program: Program, node: AnyNode): { isDashed: boolean } | undefined {
  const token = program.tokens[lastAtOrBefore(program.starts, node.start)];
  if (token?.kind !== 'code' || program.offsetOf(node.start) !== token.offset) return undefined;
  return program.script.slice(node.start, node.end).replace(/[\s;]+$/, '') === token.code.replace(/[\s;]+$/, '')
    ? token
    : undefined;
}

function fieldOf(node: AnyNode): string | undefined {
  const isField = node.type === 'MemberExpression' && node.object.type === 'Identifier' && node.object.name === 'load';
  return isField ? (node.computed ? stringOf(node.property) : pathOf(node.property)) : undefined;
}

function hasNoEffect(node: AnyNode): boolean {
  if (node.type === 'UnaryExpression' && node.operator === 'delete') return false;
  const acts = /^(?:Call|New|Await|Yield|Assignment|Update|TaggedTemplate|Import)Expression$/.test(node.type);
  return !acts && childrenOf(node).every(hasNoEffect);
}

/** Whether a string that is put together holds an `=`, as `'href=' + url` does. */
function writesValue(node: AnyNode): boolean {
  if (node.type === 'BinaryExpression') return node.operator === '+' && [node.left, node.right].some(writesValue);
  if (node.type === 'TemplateLiteral') return node.quasis.some(({ value }) => value.raw.includes('='));
  return stringOf(node)?.includes('=') ?? false;
}
