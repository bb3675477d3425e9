// The calls by which a template finds, as it runs, what its text cannot show. `probe.ts` answers them.
import type { AnyNode, ExpressionStatement } from 'acorn';
import type { Probes } from '../../lib/syntax/dialect.js';
import { calleeOf, pathOf } from '../../lib/syntax/expressions.js';
import { childrenOf, type Program } from '../../lib/syntax/program.js';
import { isFunction } from '../../lib/syntax/survey.js';
import { isDashedStatement } from './mistakes.js';

/** Calls that are made for their effect, whatever they return. */
const FOR_EFFECT = /\.(?:pop|shift)$|^create\.|^capture/;

export function findProbes(program: Program): Probes {
  const probes: Probes = { before: new Map(), around: new Map() };

  /** `key` is what is read from `object`; empty for its items. */
  function read(object: AnyNode, key: string, statement: AnyNode | undefined, isQuoted: boolean): void {
    const at = program.offsetOf(object.start);
    const path = pathOf(object);
    const rest = `${JSON.stringify(key)},${at})`;
    if (path && statement) {
      const probe = `$$t.probe.name(()=>${path.split('.', 1)[0]},${JSON.stringify(path)},${rest};`;
      probes.before.set(statement, (probes.before.get(statement) ?? '') + probe);
    } else if (!isQuoted && isWhole(object) && (path || object.type === 'CallExpression')) {
      probes.around.set(object, ['$$t.probe.value(', `,${JSON.stringify(path)},${rest}`]);
    }
  }

  function drop(node: ExpressionStatement): void {
    const call = node.expression.type === 'AwaitExpression' ? node.expression.argument : node.expression;
    const name = calleeOf(call);
    const isDashed = call.type === 'CallExpression' && isDashedStatement(program, node);
    if (FOR_EFFECT.test(name) || !(isDashed || /^[\w$]+$/.test(name))) return;
    const rest = `,${JSON.stringify(name)},${isDashed},${program.offsetOf(node.start)})`;
    probes.around.set(node.expression, ['$$t.probe.dropped(', rest]);
  }

  /** `isQuoted` holds inside what V8 would print in "... is not a function" and the like. */
  function visit(node: AnyNode, statement: AnyNode | undefined, isQuoted: boolean): void {
    if (node.type === 'MemberExpression') {
      read(node.object, node.computed ? '' : pathOf(node.property), statement, isQuoted);
    } else if (node.type === 'ForOfStatement' || node.type === 'ForInStatement') read(node.right, '', statement, true);
    else if (node.type === 'SpreadElement') read(node.argument, '', statement, true);
    else if (node.type === 'VariableDeclarator' && node.init && node.id.type !== 'Identifier') {
      read(node.init, '', statement, true);
    } else if (node.type === 'ExpressionStatement') drop(node);
    const holdsStatements = /^(?:Program|BlockStatement|SwitchCase)$/.test(node.type);
    for (const child of childrenOf(node)) {
      const isOwn = holdsStatements && /Statement$|Declaration$/.test(child.type);
      const startsScope = isFunction(node) || node.type === 'ClassBody';
      visit(child, isOwn ? child : startsScope ? undefined : statement, isQuotedIn(node, child, isQuoted));
    }
  }

  visit(program.tree, undefined, false);
  return probes;
}

function isQuotedIn(parent: AnyNode, child: AnyNode, outer: boolean): boolean {
  if ('callee' in parent) return child === parent.callee;
  if (parent.type === 'ForOfStatement') return child === parent.right;
  if (parent.type === 'VariableDeclarator') return parent.id.type !== 'Identifier';
  if (parent.type === 'SpreadElement' || parent.type === 'TaggedTemplateExpression') return true;
  return outer && !isFunction(parent) && parent.type !== 'BlockStatement';
}

/** Wrapping a link of an optional chain would cut the chain in two. */
function isWhole(node: AnyNode): boolean {
  if (node.type === 'CallExpression') return !node.optional && isWhole(node.callee);
  return node.type !== 'MemberExpression' || (!node.optional && isWhole(node.object));
}
