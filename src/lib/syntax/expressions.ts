import type { AnyNode, ObjectExpression } from 'acorn';
import { childrenOf } from './program.js';

/** The expressions that may give a tag its value: the branches of `?:`, and the sides of `||`, `??` and `&&`. */
export function resultsOf(node: AnyNode): AnyNode[] {
  if (node.type === 'ParenthesizedExpression') return resultsOf(node.expression);
  if (node.type === 'ConditionalExpression') return [...resultsOf(node.consequent), ...resultsOf(node.alternate)];
  if (node.type !== 'LogicalExpression') return [node];
  return node.operator === '&&' ? [node, ...resultsOf(node.right)] : [node.left, node.right].flatMap(resultsOf);
}

export function stringOf(node: AnyNode): string | undefined {
  if (node.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined;
  return node.type === 'TemplateLiteral' && node.expressions.length === 0
    ? (node.quasis[0]?.value.cooked ?? '')
    : undefined;
}

/** Every string that an expression can give between attributes, if it is made of literals alone. */
export function literalsOf(node: AnyNode): string[] | undefined {
  const texts = resultsOf(node).map((result) => (isNothing(result) ? '' : stringOf(result)));
  return texts.every((text) => text !== undefined) ? texts : undefined;
}

/** An `&&` stands for its falsy left side. */
function isNothing(node: AnyNode): boolean {
  if (node.type === 'Literal') return node.raw === 'null' || node.raw === 'false';
  return node.type === 'LogicalExpression' || (node.type === 'Identifier' && node.name === 'undefined');
}

/** `load.ctx.query` for that expression; empty for anything but names and dots. */
export function pathOf(node: AnyNode): string {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'ChainExpression') return pathOf(node.expression);
  const object = node.type === 'MemberExpression' && !node.computed ? pathOf(node.object) : '';
  return object && node.type === 'MemberExpression' ? `${object}.${pathOf(node.property)}` : '';
}

/** The key of a field in an object literal. A spread and a computed key give none. */
export function keyOf(field: AnyNode): string[] {
  if (field.type !== 'Property' || field.computed) return [];
  return [field.key.type === 'Literal' ? String(field.key.value) : pathOf(field.key)];
}

export function calleeOf(node: AnyNode): string {
  return node.type === 'CallExpression' ? pathOf(node.callee) : '';
}

/** The variables that a pattern declares. */
export function boundBy(pattern: AnyNode): string[] {
  if (pattern.type === 'Identifier') return [pattern.name];
  if (pattern.type === 'Property') return boundBy(pattern.value);
  return pattern.type === 'AssignmentPattern' ? boundBy(pattern.left) : childrenOf(pattern).flatMap(boundBy);
}

/** The object that is written as the option `query` among the arguments of `form()`. */
export function queryOfForm(given: AnyNode[]): ObjectExpression | undefined {
  const options = given.at(-1);
  const fields = options?.type === 'ObjectExpression' ? options.properties : [];
  const field = fields.find((one) => keyOf(one)[0] === 'query');
  return field?.type === 'Property' && field.value.type === 'ObjectExpression' ? field.value : undefined;
}
