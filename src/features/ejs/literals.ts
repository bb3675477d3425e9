// The strings that an author writes in an output tag are the template's own text. Each such tag is taken apart, so
// `<%= on ? 'href=' + url : '' %>` compiles as `<% if (on) { %>href=<%= '' + url %><% } %>` does.
import { type AnyNode, parse } from 'acorn';
import { resultsOf, stringOf } from '../../lib/syntax/expressions.js';
import type { Tag, Token } from '../../lib/syntax/parse.js';
import { SCRIPT_OPTIONS } from '../../lib/syntax/program.js';
import { escapeAsEjs } from './entities.js';
import { addText } from './parse.js';

/** The code around a value that is joined to a string. */
type Coercion = readonly [string, string];

const AS_IT_IS: Coercion = ['(', '\n)'];
const ADDED: Coercion = ["''+(", '\n)'];
const INTERPOLATED: Coercion = ['`${', '\n}`'];
const KEEPS_LEFT = { '||': '$$_left', '&&': '!$$_left', '??': '$$_left!=null' };

export function splitLiterals(tokens: Token[]): Token[] {
  const split: Token[] = [];
  for (const token of tokens) {
    const value = token.kind === 'escaped' && /['"`]/.test(token.code) ? expressionOf(token.code) : undefined;
    if (token.kind === 'text') addText(split, token.text, token.offset);
    else if (value && hasLiteral(value)) splitTag(token, value, split);
    else split.push(token);
  }
  return split;
}

/** Undefined for code that is not one whole expression, which the compiler then reports or takes as it is. */
export function expressionOf(code: string): AnyNode | undefined {
  try {
    const [only, ...others] = parse(code, SCRIPT_OPTIONS).body;
    return only?.type === 'ExpressionStatement' && others.length === 0 ? only.expression : undefined;
  } catch {
    return undefined;
  }
}

function hasLiteral(node: AnyNode): boolean {
  return resultsOf(node).some(isString);
}

/** Whether an expression surely gives a string, of which the author wrote a part. */
function isString(node: AnyNode): boolean {
  if (node.type === 'ParenthesizedExpression') return isString(node.expression);
  if (node.type === 'ConditionalExpression') return isString(node.consequent) && isString(node.alternate);
  if (node.type === 'BinaryExpression') return node.operator === '+' && (isString(node.right) || isString(node.left));
  return node.type === 'TemplateLiteral' || stringOf(node) !== undefined;
}

function splitTag(tag: Tag, value: AnyNode, into: Token[]): void {
  /** A tag that holds a node's code at its true offset. */
  function add(kind: Tag['kind'], before: string, node?: AnyNode, after = ''): void {
    const code = before + (node ? tag.code.slice(node.start, node.end) : '') + after;
    into.push({ ...tag, kind, code, offset: tag.offset + (node ? node.start - before.length : 0) });
  }

  function choice(test: AnyNode, yes: AnyNode, no: AnyNode, coercion: Coercion): void {
    add('code', 'if(', test, '\n){');
    print(yes, coercion);
    add('code', '}else{');
    print(no, coercion);
    add('code', '}');
  }

  function print(node: AnyNode, coercion: Coercion): void {
    const text = stringOf(node);
    if (text !== undefined) addText(into, escapeAsEjs(text), tag.offset + node.start);
    else if (!hasLiteral(node)) add('escaped', coercion[0], node, coercion[1]);
    else if (node.type === 'ParenthesizedExpression') print(node.expression, coercion);
    else if (node.type === 'ConditionalExpression') choice(node.test, node.consequent, node.alternate, coercion);
    else if (node.type === 'BinaryExpression') for (const side of [node.left, node.right]) print(side, ADDED);
    else if (node.type === 'TemplateLiteral') {
      node.quasis.forEach(({ value, start }, index) => {
        addText(into, escapeAsEjs(value.cooked ?? ''), tag.offset + start);
        const inner = node.expressions[index];
        if (inner) print(inner, INTERPOLATED);
      });
    } else if (node.type === 'LogicalExpression') {
      const left = withoutParentheses(node.left);
      // `on && 'a' || 'b'` is a choice too.
      if (
        node.operator === '||' &&
        left.type === 'LogicalExpression' &&
        left.operator === '&&' &&
        stringOf(left.right)
      ) {
        choice(left.left, left.right, node.right, coercion);
        return;
      }
      add('code', '{const $$_left=(', left, `\n);if(${KEEPS_LEFT[node.operator]}){`);
      add('escaped', coercion.join('$$_left'));
      add('code', '}else{');
      print(node.right, coercion);
      add('code', '}}');
    }
  }

  print(value, AS_IT_IS);
}

export function withoutParentheses(node: AnyNode): AnyNode {
  return node.type === 'ParenthesizedExpression' ? withoutParentheses(node.expression) : node;
}
