// Writes a template's code for TypeScript, with additions wherever JavaScript that is right would be refused.
import type { AnyNode, CallExpression, Identifier, ObjectExpression } from 'acorn';
import { keyOf, pathOf, queryOfForm, stringOf } from '../../lib/syntax/expressions.js';
import { childrenOf, lastAtOrBefore, type Program } from '../../lib/syntax/program.js';
import { isFunction } from '../../lib/syntax/survey.js';
import { declaredBy } from './free-names.js';
import { SERVES, type VirtualText } from './virtual-text.js';

export interface Surroundings {
  /** The uses of helpers. */
  readonly helpers: ReadonlySet<Identifier>;
  /** Code that gives the template's data as it is narrowed so far. */
  readonly data: string;
  /** The type that a partial declares, if the name leads to one. */
  typeOfPartial(name: string): string | undefined;
  /** The type of the parameters in `url(name, { ... })`, given the keys that are written there. No name is the template's own action. */
  typeOfQuery(name: string | undefined, keys: string[], isWhole: boolean): string | undefined;
  /** The type of `form` or `field` for the action of this name, or for the template's own action. */
  typeOfFormHelper(helper: string, action: string | undefined): string | undefined;
}

/** What is known to be true or false. TypeScript forgets it inside a callback, but a template's run at once. */
type Fact = { test: AnyNode; holds: boolean };

const LEAVES = /^(?:Return|Throw|Continue|Break)Statement$/;

export function writeBody(code: VirtualText, program: Program, around: Surroundings): void {
  const { script, starts, tokens } = program;
  /** The type that the `query` of each call of `form()` has to have. */
  const queries = new Map<AnyNode, string>();
  let done = 0;

  /** Copies the script up to `end`. What lies between the tags' code only prints. */
  function upTo(end: number, features = SERVES.all): void {
    while (done < end) {
      const index = lastAtOrBefore(starts, done);
      const [token, start = 0] = [tokens[index], starts[index]];
      const codeEnd = token && token.kind !== 'text' && token.kind !== 'custom' ? start + token.code.length : start;
      const stop = Math.min(end, done < codeEnd ? codeEnd : (starts[index + 1] ?? end));
      const piece = script.slice(done, stop);
      const standsFor = token?.kind === 'code' ? token.standsFor : undefined;
      if (token && done < codeEnd && standsFor) code.standIn(piece, token.offset, standsFor);
      else if (token && done < codeEnd) code.copy(piece, token.offset + done - start, features);
      else code.add(piece.replace(/"(?:\\.|[^"\\])*"|\$\$(\d+|custom)/g, replaceMarker));
      done = stop;
    }
  }

  function wrap(node: AnyNode, before: string, after: string, write: () => void): void {
    upTo(node.start);
    code.quietly(before);
    write();
    upTo(node.end);
    code.quietly(after);
  }

  function quietly(node: AnyNode): void {
    upTo(node.start);
    code.quietly(() => upTo(node.end));
  }

  function visit(node: AnyNode, facts: Fact[]): void {
    const inside = (): void => visitChildren(node, facts);
    if (node.type === 'Identifier' && around.helpers.has(node)) {
      upTo(node.start);
      upTo(node.end, SERVES.rest);
    } else if (queries.has(node)) wrap(node, `$$.query(/** @type {${queries.get(node)}} */ ($$.any))(`, ')', inside);
    else if (isFunction(node)) visitFunction(node, facts);
    else if (
      node.type === 'CallExpression' &&
      (visitInclude(node, facts) || visitUrl(node, facts) || visitForm(node, facts))
    )
      return;
    else if (node.type === 'CallExpression' && isFilterOfTruthy(node)) {
      visit(node.callee, facts);
      wrap(node.arguments[0] as AnyNode, '$$.truthy(', ')', () => {});
    } else if (node.type === 'VariableDeclarator' && node.id.type === 'Identifier' && isBlank(node.init)) {
      // A variable that starts empty gets its type from later writes, which a callback cannot see.
      if (node.init) wrap(node.init, '/** @type {any} */ (', ')', () => {});
      else if (/^\s*(?:of|in)\b/.test(script.slice(node.end, node.end + 20))) return;
      else wrap(node.id, '', ' = $$.any', () => {});
    } else if (
      node.type === 'MemberExpression' &&
      node.computed &&
      node.property.type !== 'Literal' &&
      !isChained(node.object)
    ) {
      // Any key may be tried on an object. That fault is reported at the bracket in front, where it is ignored.
      const path = node.optional ? '' : pathOf(node.object);
      upTo(node.start);
      code.quietly('(');
      if (path && script.startsWith(path, node.start)) {
        // A missing object is not to be ignored with it.
        code.copy(path, program.offsetOf(node.start), SERVES.nothing);
        code.add('.constructor, ');
        code.quietly(() => visit(node.object, facts));
        quietly(node.object);
      } else visit(node.object, facts);
      upTo(node.object.end);
      code.add(')');
      visit(node.property, facts);
    } else if (
      node.type === 'VariableDeclarator' &&
      node.init?.type === 'Literal' &&
      typeof node.init.value === 'boolean'
    ) {
      wrap(node.init, '/** @type {boolean} */ (', ')', () => {});
    } else if (node.type === 'BinaryExpression' && node.operator === '-') {
      for (const side of [node.left, node.right]) {
        upTo(side.start);
        code.standIn('$$.number(', program.offsetOf(side.start), 1);
        visit(side, facts);
        upTo(side.end);
        code.standIn(')', program.offsetOf(side.end - 1), 1);
      }
    } else if (node.type === 'CatchClause' && node.param) {
      wrap(node.param, '/** @type {any} */ ', '', () => {});
      visit(node.body, facts);
    } else inside();
  }

  function visitChildren(node: AnyNode, outer: Fact[]): void {
    const shadowed = outer.length > 0 ? declaredBy(node) : [];
    let facts = outer.filter(({ test }) => !mentions(test, shadowed));
    for (const child of [...childrenOf(node)].sort((a, b) => a.start - b.start || b.end - a.end)) {
      if (child.start < done) continue;
      // A bracket that is put in front of a statement must not continue the one before.
      if (child.type === 'ExpressionStatement' && /^(?:Program|BlockStatement|SwitchCase)$/.test(node.type)) {
        upTo(child.start);
        code.add(';');
      }
      visit(child, [...facts, ...factsOn(child, node)]);
      if (child.type === 'IfStatement' && !child.alternate && leaves(child.consequent))
        facts = [...facts, { test: child.test, holds: false }];
    }
  }

  function visitFunction(node: Extract<AnyNode, { generator: boolean }>, outer: Fact[]): void {
    const { params, body } = node;
    // A parameter has a type only if the callback is given to something typed.
    for (const parameter of params) {
      if (parameter.type === 'Identifier' || parameter.type === 'RestElement') quietly(parameter);
      else if (parameter.type !== 'AssignmentPattern') wrap(parameter, '', ' = $$.any', () => visit(parameter, []));
      else if (parameter.left.type === 'Identifier' && isBlank(parameter.right))
        wrap(parameter.right, '/** @type {any} */ (', ')', () => {});
      else visit(parameter, []);
    }
    const own = declaredBy(node).concat(declaredBy(body));
    const facts = outer.filter(({ test }) => isPlain(test) && !mentions(test, own));
    const known = facts
      .map(({ test, holds }) => `${holds ? '' : '!'}(${script.slice(test.start, test.end)})`)
      .join(' && ');
    if (!known) visit(body, facts);
    else if (body.type !== 'BlockStatement') wrap(body, `${known} ? (`, ') : $$.never', () => visit(body, facts));
    else {
      upTo(body.start + 1);
      code.quietly(`if (!(${known})) throw 0;`);
      visit(body, facts);
    }
  }

  function visitInclude({ callee, arguments: [name, data] }: CallExpression, facts: Fact[]): boolean {
    if (callee.type !== 'Identifier' || !around.helpers.has(callee) || !/^include(?:Async)?$/.test(callee.name))
      return false;
    const type = name && around.typeOfPartial(stringOf(name) ?? '');
    if (!name || !type || data?.type === 'SpreadElement') return false;
    wrap(callee, '$$.partial(', `, ${around.data}, /** @type {${type}} */ ($$.any))`, () => visit(callee, facts));
    upTo(name.end);
    if (data) visit(data, facts);
    else {
      code.add(', ');
      code.standIn('{}', program.offsetOf(name.start), name.end - name.start);
    }
    return true;
  }

  function typeOfQuery(name: string | undefined, { properties }: ObjectExpression): string | undefined {
    const keys = properties.flatMap(keyOf);
    return around.typeOfQuery(name, keys, keys.length === properties.length);
  }

  function visitUrl({ callee, arguments: [name, query, ...rest] }: CallExpression, facts: Fact[]): boolean {
    if (callee.type !== 'Identifier' || !around.helpers.has(callee) || callee.name !== 'url') return false;
    if (!name || query?.type !== 'ObjectExpression' || rest.length > 0) return false;
    const text = stringOf(name);
    const type = text === undefined ? undefined : typeOfQuery(text, query);
    if (!type) return false;
    wrap(callee, '$$.link(', `, /** @type {${type}} */ ($$.any))`, () => visit(callee, facts));
    visit(query, facts);
    return true;
  }

  function visitForm({ callee, arguments: given }: CallExpression, facts: Fact[]): boolean {
    if (callee.type !== 'Identifier' || !around.helpers.has(callee) || !/^(?:form|field)$/.test(callee.name))
      return false;
    const [first] = callee.name === 'form' ? given : [];
    const isOwn = !first || first.type === 'ObjectExpression' || isBlank(first);
    const name = isOwn ? undefined : stringOf(first);
    const type = (isOwn || name !== undefined) && around.typeOfFormHelper(callee.name, name);
    if (!type) return false;
    wrap(callee, `/** @type {${type}} */ (`, ')', () => visit(callee, facts));
    const query = callee.name === 'form' ? queryOfForm(given) : undefined;
    const ofQuery = query && typeOfQuery(name, query);
    if (query && ofQuery) queries.set(query, ofQuery);
    for (const argument of given) visit(argument, facts);
    return true;
  }

  visit(program.tree, []);
  upTo(script.length);
}

function replaceMarker(whole: string, marker: string | undefined): string {
  return marker === undefined ? whole : marker === 'custom' ? '$$.any' : '$$.out';
}

function factsOn(child: AnyNode, parent: AnyNode): Fact[] {
  if ((parent.type === 'IfStatement' || parent.type === 'ConditionalExpression') && child !== parent.test)
    return [{ test: parent.test, holds: child === parent.consequent }];
  if (parent.type === 'LogicalExpression' && child === parent.right && parent.operator !== '??')
    return [{ test: parent.left, holds: parent.operator === '&&' }];
  return [];
}

function leaves(node: AnyNode): boolean {
  if (node.type === 'BlockStatement') return node.body.some(leaves);
  const call = node.type === 'ExpressionStatement' && node.expression.type === 'CallExpression' && node.expression;
  return LEAVES.test(node.type) || (call !== false && pathOf(call.callee).endsWith('ctx.throw'));
}

function isFilterOfTruthy({ callee, arguments: [test] }: CallExpression): boolean {
  const method = callee.type === 'MemberExpression' ? pathOf(callee.property) : '';
  return method === 'filter' && test !== undefined && pathOf(test) === 'Boolean';
}

function isBlank(node: AnyNode | null | undefined): boolean {
  if (!node || pathOf(node) === 'undefined' || (node.type === 'Literal' && node.raw === 'null')) return true;
  return (node.type === 'ArrayExpression' || node.type === 'ObjectExpression') && childrenOf(node).length === 0;
}

/** Brackets would end an optional chain. */
function isChained(node: AnyNode): boolean {
  if (node.type === 'MemberExpression') return node.optional || isChained(node.object);
  return node.type === 'Super' || (node.type === 'CallExpression' && (node.optional || isChained(node.callee)));
}

/** Whether a test can be written again inside any function. */
function isPlain(node: AnyNode): boolean {
  return (
    !/^(?:Await|Yield|Assignment|Update)Expression$/.test(node.type) &&
    !isFunction(node) &&
    childrenOf(node).every(isPlain)
  );
}

function mentions(node: AnyNode, names: string[]): boolean {
  if (node.type === 'Identifier') return names.includes(node.name);
  if (node.type === 'MemberExpression' && !node.computed) return mentions(node.object, names);
  return names.length > 0 && childrenOf(node).some((child) => mentions(child, names));
}
