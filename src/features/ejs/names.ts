// EJS runs a template inside `with (locals)`, which is most of why it is slow. Here each name that the template does
// not bind is written out as the same look-up: in the data (`$$d`), then among the template's own `var`s (`$$v`) or
// the render's stand-ins for globals (`$$g`), and last as it is, for a helper or a real global.
import type { AnyNode, ForInStatement, ForOfStatement, Identifier, VariableDeclaration } from 'acorn';
import type { Binding } from '../../lib/syntax/dialect.js';
import { boundBy } from '../../lib/syntax/expressions.js';
import { childrenOf, type Program } from '../../lib/syntax/program.js';
import { isFunction, type Survey, type Use, useOf } from '../../lib/syntax/survey.js';
import { withoutParentheses } from './literals.js';
import { IN_SCOPE } from './parse.js';

/** The names that one block or function binds, each with the position from which it has a value. */
type Scope = Map<string, number>;

/** The helper that holds the setting `context`. */
export const CONTEXT = '$$_context';

const NEVER_DATA = /^(?:undefined|arguments|\$\$(?:\d+|_\w*))$/;
const HAS_KEY = /^(?:Property|MethodDefinition|PropertyDefinition)$/;
const HAS_NO_NAMES = /^(?:BreakStatement|ContinueStatement|MetaProperty)$/;

/** `isHidden` tells the helpers that `typeof` must not see, since a template asks that of data which may be missing. */
export function bindNames(
  program: Program,
  found: Survey,
  dataName: string,
  isHidden: (name: string) => boolean,
): Binding {
  const around: Binding['around'] = new Map();
  const { vars, functions } = hoistedIn(program.tree);
  const scopes: Scope[] = [functions];
  // What `eval` names cannot be known, so such a template gets the real `with`.
  const isDynamic = found.names.has('eval') || (/\bwith\s*\(/.test(program.script) && hasWith(program.tree));
  let depth = 0;
  let ownThis = 0;
  const uses = new Set<string>();

  const isFree = (name: string): boolean =>
    !isDynamic && !NEVER_DATA.test(name) && !scopes.some((scope) => scope.has(name));
  /** The object that has the name, or else `last`. */
  const holder = (name: string, last: string): string =>
    `("${name}" in $$d?$$d:${vars.has(name) ? '$$v' : `"${name}" in $$g?$$g:${last}`})`;

  function wrap(node: AnyNode, before: string, after = ''): void {
    const [innerBefore, innerAfter] = around.get(node) ?? ['', ''];
    around.set(node, [before + innerBefore, innerAfter + after]);
  }

  function reference(node: Identifier, use: Use | 'update'): void {
    const { name } = node;
    if (name === IN_SCOPE) wrap(node, `(`, `,{${['...$$v', '...$$d', ...visibleAt(node)]}})`);
    else if (!isFree(name)) return;
    else if (use === 'read' && !vars.has(name))
      wrap(node, `("${name}" in $$d?$$d.${name}:"${name}" in $$g?$$g.${name}:`, ')');
    else
      wrap(
        node,
        `${holder(name, use === 'write' ? '$$g' : use === 'update' ? `($$g.${name}=${name},$$g)` : `{${name}}`)}.`,
      );
  }

  function visibleAt({ start }: AnyNode): string[] {
    const names = scopes.flatMap((scope) => [...scope].flatMap(([name, from]) => (from <= start ? name : [])));
    return [...names, ...(isDynamic ? vars : [])];
  }

  /** A `var` outside any function gives way to the data, as it does inside `with`. */
  function declare(node: VariableDeclaration, loop?: ForInStatement | ForOfStatement): void {
    for (const declarator of node.declarations) {
      if (loop) {
        visit(loop.body);
        const copies = boundBy(declarator.id)
          .filter(isFree)
          .map((name) => `${holder(name, '')}.${name}=${name};`);
        wrap(loop.body, `{${copies.join('')}`, '}');
      } else if (declarator.init) {
        visit(declarator.id, 'write');
        visit(declarator.init);
        wrap(declarator, '$$_=(', ')');
      }
    }
  }

  function isOuterVar(node: AnyNode): node is VariableDeclaration {
    return node.type === 'VariableDeclaration' && node.kind === 'var' && depth === 0 && !isDynamic;
  }

  function visit(node: AnyNode, use: Use | 'update' = 'read'): void {
    const scope = scopeOf(node);
    const isInner = isFunction(node) || node.type === 'StaticBlock';
    const hasThis = (isFunction(node) && node.type !== 'ArrowFunctionExpression') || node.type === 'ClassBody';
    if (scope) scopes.push(scope);
    depth = depth + Number(isInner);
    ownThis = ownThis + Number(hasThis);
    rewrite(node, use);
    depth = depth - Number(isInner);
    ownThis = ownThis - Number(hasThis);
    if (scope) scopes.pop();
  }

  function rewrite(node: AnyNode, use: Use | 'update'): void {
    const tested = node.type === 'UnaryExpression' && node.operator === 'typeof' && withoutParentheses(node.argument);
    if (node.type === 'Identifier') reference(node, use);
    else if (tested && tested.type === 'Identifier' && isFree(tested.name) && !vars.has(tested.name)) {
      const { name } = tested;
      const hidden = isHidden(name) ? 'true?"undefined":' : '';
      wrap(node, `("${name}" in $$d?typeof $$d.${name}:"${name}" in $$g?typeof $$g.${name}:${hidden}`, ')');
    } else if (node.type === 'ThisExpression' && ownThis === 0) {
      uses.add(CONTEXT);
      wrap(node, '(', `,${CONTEXT}??$$d.scope??$$g)`);
    } else if (isOuterVar(node)) declare(node);
    else if ((node.type === 'ForInStatement' || node.type === 'ForOfStatement') && isOuterVar(node.left)) {
      visit(node.right);
      declare(node.left, node);
    } else {
      for (const child of namingChildren(node)) visit(child, useIn(node, child, use));
      if (node.type === 'Property' && node.shorthand) wrap(node, `${boundBy(node.key)}:`);
      if (node.type !== 'ReturnStatement' || depth > 0) return;
      // What a template returns takes the place of all that it has printed.
      uses.add('__append');
      if (node.argument) wrap(node.argument, ' $$return((', '))');
      else wrap(node, '{$$return();', '}');
    }
  }

  visit(program.tree);
  // EJS's own parameters keep their values when a `var` declares them again.
  const own = [...vars].map((name) => (name === dataName || name === 'include' ? name : `${name}:undefined`));
  const locals = isDynamic ? [...found.assigned].filter((name) => name !== 'globalThis') : [];
  const head = [
    `$$d=${dataName}`,
    '$$g=$$o.render.globals??=Object.create(null)',
    IN_SCOPE,
    vars.size > 0 ? `$$v={${own}}` : '$$v',
    ...(uses.has('__append') ? ['$$back=$$o.mark(),$$return=(value)=>{$$back();__append(value)}'] : []),
    ...locals,
  ];
  return { head: `var ${head};${isDynamic ? 'with($$g)with($$d)' : ''}`, uses: [...uses], around };
}

function useIn(parent: AnyNode, child: AnyNode, outer: Use | 'update'): Use | 'update' {
  if (parent.type === 'UpdateExpression') return 'update';
  if (parent.type === 'AssignmentExpression' && parent.operator !== '=' && child === parent.left) return 'update';
  if (parent.type === 'UnaryExpression' && parent.operator === 'delete') return 'write';
  if (parent.type === 'Property') return child === parent.value ? outer : 'read';
  return parent.type === 'ParenthesizedExpression' ? outer : useOf(child, parent, outer === 'update' ? 'read' : outer);
}

/** The children in which a name is a variable, and not a key or a label. */
function namingChildren(node: AnyNode): readonly AnyNode[] {
  if (node.type === 'MemberExpression' && !node.computed) return [node.object];
  if (node.type === 'LabeledStatement') return [node.body];
  if (HAS_KEY.test(node.type) && 'key' in node && 'computed' in node && !node.computed)
    return node.value ? [node.value] : [];
  return HAS_NO_NAMES.test(node.type) ? [] : childrenOf(node);
}

function scopeOf(node: AnyNode): Scope | undefined {
  const fromStart = (names: Iterable<string>): [string, number][] => [...names].map((name) => [name, 0]);
  if (isFunction(node) || node.type === 'StaticBlock') {
    const { vars, functions } = hoistedIn(node);
    const own = isFunction(node) ? [...node.params, ...(node.id ? [node.id] : [])].flatMap(boundBy) : [];
    return new Map([...fromStart([...own, ...vars]), ...functions, ...lexicalIn(childrenOf(node))]);
  }
  if (node.type === 'CatchClause') return new Map(fromStart(node.param ? boundBy(node.param) : []));
  if (node.type === 'ClassExpression') return new Map(node.id ? [[node.id.name, node.end]] : []);
  if (node.type === 'SwitchStatement') return new Map(lexicalIn(node.cases.flatMap(({ consequent }) => consequent)));
  return /^(?:Program|(?:Block|For|ForIn|ForOf)Statement)$/.test(node.type)
    ? new Map(lexicalIn(childrenOf(node)))
    : undefined;
}

function lexicalIn(statements: readonly AnyNode[]): [string, number][] {
  return statements.flatMap((node) => {
    const isLexical = node.type === 'VariableDeclaration' && node.kind !== 'var';
    const patterns = isLexical
      ? node.declarations.map(({ id }) => id)
      : node.type === 'ClassDeclaration' && node.id
        ? [node.id]
        : [];
    return patterns.flatMap(boundBy).map((name): [string, number] => [name, node.end]);
  });
}

/** The `var`s of a function or a program, and its functions, which outside strict mode leave their blocks too. */
function hoistedIn(owner: AnyNode): { vars: Set<string>; functions: Scope } {
  const hoisted = { vars: new Set<string>(), functions: new Map<string, number>() };
  const visit = (node: AnyNode): void => {
    if (node.type === 'FunctionDeclaration' && node.id) hoisted.functions.set(node.id.name, 0);
    else if (node.type === 'VariableDeclaration' && node.kind === 'var') {
      for (const name of node.declarations.flatMap(({ id }) => boundBy(id))) hoisted.vars.add(name);
    } else if (/Statement$|^SwitchCase$|^CatchClause$/.test(node.type)) childrenOf(node).forEach(visit);
  };
  childrenOf(owner).forEach(visit);
  return hoisted;
}

function hasWith(node: AnyNode): boolean {
  return node.type === 'WithStatement' || childrenOf(node).some(hasWith);
}
