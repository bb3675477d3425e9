import type { AnyNode, Identifier } from 'acorn';
import { boundBy } from '../../lib/syntax/expressions.js';
import { childrenOf, type Program } from '../../lib/syntax/program.js';
import { isFunction } from '../../lib/syntax/survey.js';

/** Each use of a name that the template does not declare around it. */
export function freeNames({ tree }: Program): Set<Identifier> {
  const free = new Set<Identifier>();

  function visit(node: AnyNode, scopes: string[][]): void {
    if (node.type === 'Identifier') {
      if (!node.name.startsWith('$$') && !scopes.some((names) => names.includes(node.name))) free.add(node);
      return;
    }
    const own = declaredBy(node);
    const inner = own.length > 0 ? [...scopes, own] : scopes;
    for (const child of childrenOf(node)) if (!isLabel(child, node)) visit(child, inner);
  }

  visit(tree, [['arguments']]);
  return free;
}

/** The names that hold in all of this node. */
export function declaredBy(node: AnyNode): string[] {
  if (isFunction(node))
    return [...node.params, ...(node.id ? [node.id] : [])].flatMap(boundBy).concat(hoisted(node.body));
  if (node.type === 'CatchClause') return node.param ? boundBy(node.param) : [];
  if (node.type === 'ClassExpression') return node.id ? [node.id.name] : [];
  const statements = node.type === 'SwitchStatement' ? node.cases.flatMap(childrenOf) : childrenOf(node);
  return [...statements.flatMap(namesOf), ...(node.type === 'Program' ? hoisted(node) : [])];
}

function namesOf(node: AnyNode): string[] {
  if (node.type === 'VariableDeclaration') return node.declarations.flatMap(({ id }) => boundBy(id));
  return (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') && node.id ? [node.id.name] : [];
}

function hoisted(node: AnyNode): string[] {
  if (node.type === 'VariableDeclaration') return node.kind === 'var' ? namesOf(node) : [];
  return isFunction(node) || node.type === 'ExpressionStatement' ? [] : childrenOf(node).flatMap(hoisted);
}

/** Whether this is a key, a label or part of `new.target`, and so no variable. */
function isLabel(child: AnyNode, parent: AnyNode): boolean {
  const { key, property, label, value, computed } = parent as unknown as Record<string, unknown>;
  return parent.type === 'MetaProperty' || (!computed && child !== value && [key, property, label].includes(child));
}
