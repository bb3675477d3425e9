import type { AnyNode } from 'acorn';
import { errorAt } from '../error.js';
import { afterComma, childrenOf, isMarker, type Program, printOf } from './program.js';

/** What a template's code uses. */
export interface Survey {
  /** Every variable name, declared or not. */
  readonly names: Set<string>;
  /** Names that are assigned to. An undeclared one would be a global, shared by all requests. */
  readonly assigned: Set<string>;
  /** Functions with text or an output tag anywhere inside. */
  readonly printing: Set<AnyNode>;
  /** Functions that await, and the program if it does. */
  readonly awaiting: Set<AnyNode>;
  /** The keys read as `it.key`. */
  readonly keys: Set<string>;
  /** Whether `it` is used in any other way: passed on, written to, or called through. */
  usesWholeData: boolean;
}

export type Use = 'read' | 'write' | 'call';

export function isFunction(node: AnyNode): node is Extract<AnyNode, { generator: boolean }> {
  return (
    node.type === 'FunctionDeclaration' || node.type === 'FunctionExpression' || node.type === 'ArrowFunctionExpression'
  );
}

export function survey(program: Program, varName: string): Survey {
  const found: Survey = {
    names: new Set(),
    assigned: new Set(),
    printing: new Set(),
    awaiting: new Set(),
    keys: new Set(),
    usesWholeData: false,
  };
  const functions: AnyNode[] = [];

  function visit(node: AnyNode, use: Use = 'read'): void {
    const print = printOf(node);
    if (print && program.tokens[print.index]) {
      for (const owner of functions) found.printing.add(owner);
      const rest = afterComma(node);
      for (const child of print.value ? [print.value, ...rest] : rest) visit(child);
    } else if (isMarker(node)) {
      const hint = 'Only a block, as in "() => {", can stay open from one tag to the next.';
      throw errorAt(
        program.source,
        program.offsetOf(node.start),
        'SYNTAX',
        'this tag ends in the middle of an expression',
        hint,
      );
    } else if (node.type === 'Identifier') {
      if (/^\$\$[a-z]/.test(node.name) && (node.name !== '$$custom' || use === 'write')) {
        const reason = `the name "${node.name}" is reserved`;
        throw errorAt(program.source, program.offsetOf(node.start), 'SYNTAX', reason, 'Choose one without "$$".');
      }
      found.names.add(node.name);
      if (use === 'write') found.assigned.add(node.name);
      if (node.name === varName || node.name === 'eval' || node.name === 'arguments') found.usesWholeData = true;
    } else if (node.type === 'MemberExpression' && !node.computed) {
      const isKey = node.object.type === 'Identifier' && node.object.name === varName && use === 'read';
      if (isKey && node.property.type === 'Identifier') found.keys.add(node.property.name);
      else visit(node.object);
    } else if (node.type === 'Property' && !node.computed) visit(node.value, use);
    else {
      if (node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await)) {
        found.awaiting.add(functions.at(-1) ?? program.tree);
      }
      if (isFunction(node)) functions.push(node);
      for (const child of childrenOf(node)) visit(child, useOf(child, node, use));
      if (isFunction(node)) functions.pop();
    }
  }

  visit(program.tree);
  return found;
}

export function useOf(child: AnyNode, parent: AnyNode, outer: Use): Use {
  switch (parent.type) {
    case 'AssignmentExpression':
    case 'ForInStatement':
    case 'ForOfStatement':
      return child === parent.left ? 'write' : 'read';
    case 'AssignmentPattern':
      return child === parent.left ? outer : 'read';
    case 'UpdateExpression':
      return 'write';
    case 'UnaryExpression':
      return parent.operator === 'delete' ? 'call' : 'read';
    case 'CallExpression':
      return child === parent.callee ? 'call' : 'read';
    case 'TaggedTemplateExpression':
      return child === parent.tag ? 'call' : 'read';
    case 'ArrayPattern':
    case 'ObjectPattern':
    case 'RestElement':
    case 'ChainExpression':
    case 'ParenthesizedExpression':
      return outer;
    default:
      return 'read';
  }
}
