import type { AnyNode, CallExpression, Function as FunctionNode } from 'acorn';
import { childrenOf, type Print, type Program, printOf } from '../../lib/syntax/program.js';

/** A point in the order in which a template can print: a token, or a meeting of paths. */
export interface Step {
  readonly offset: number;
  readonly print?: Print;
  readonly next: Step[];
  /** For the step at which a function is defined, the first one inside it. */
  body?: Step;
}

export interface Flow {
  /** The template's first step. */
  readonly start: Step;
  readonly end: Step;
  /** The first steps of callbacks whose output is set aside, and so begins as a template does. */
  readonly captures: Step[];
  /** Named functions that print, with the steps that define that name and a step that uses it. */
  readonly uses: { name: string; defined: Step[]; used: Step }[];
  /** Each `try` that has a `catch`, with its first step and the steps that print inside it. */
  readonly tries: { node: AnyNode; entry: Step; inside: Step[] }[];
}

interface Jumps {
  breaks: Map<string, Step>;
  continues: Map<string, Step>;
  returns: Step;
}

const CAPTURING = /^(?:capture|captureAsync|fill|slot|block|blockAsync|include|includeAsync|includeFile)$/;

/** Lists the paths through a template's branches, loops and callbacks. `printing` holds the functions that print. */
export function traceFlow(program: Program, printing: Set<AnyNode>): Flow {
  const captures: Step[] = [];
  const tries: Flow['tries'] = [];
  const prints: Step[] = [];
  const definitions = new Map<string, Step[]>();
  const references: { name: string; node: AnyNode; after: Step }[] = [];
  const point = (node: AnyNode, print?: Print): Step => ({ offset: program.offsetOf(node.start), print, next: [] });
  const start = point(program.tree);
  const end: Step = { offset: program.source.text.trimEnd().length, next: [] };
  /** Undefined after a jump, where nothing runs. */
  let here: Step | undefined = start;
  let jumps: Jumps = { breaks: new Map(), continues: new Map(), returns: end };
  let capturing = false;

  function go(step: Step | undefined): void {
    if (step) here?.next.push(step);
    here = step;
  }

  function branches(node: AnyNode, options: (AnyNode | null | undefined)[]): void {
    const fork = here;
    const join = point(node);
    for (const option of options) {
      here = fork;
      if (option) visit(option);
      go(join);
    }
  }

  function within(changed: Partial<Jumps>, run: () => void): void {
    const outer = jumps;
    jumps = { ...outer, ...changed };
    run();
    jumps = outer;
  }

  function loop(node: AnyNode, body: AnyNode, label: string): void {
    const head = point(node);
    const exit = point(node);
    for (const child of childrenOf(node)) if (child !== body) visit(child);
    go(head);
    head.next.push(exit);
    const continues = new Map(jumps.continues).set('', head).set(label, head);
    within({ breaks: new Map(jumps.breaks).set('', exit), continues }, () => visit(body));
    go(head);
    here = exit;
  }

  /** A callback may run any number of times, like the body of a loop. */
  function callback(node: AnyNode & FunctionNode, name: string | undefined): void {
    const outer = here;
    const wasCapturing = capturing;
    const head = point(node);
    if (capturing) captures.push(head);
    else go(head);
    if (name && !definitions.get(name)?.push(head)) definitions.set(name, [head]);
    here = head;
    head.body = point(node);
    go(head.body);
    capturing = false;
    within({ returns: head }, () => visit(node.body));
    go(head);
    capturing = wasCapturing;
    here = capturing ? outer : outer && head;
    // A declaration after a `return` is still hoisted.
    if (!outer && !capturing) captures.push(head);
  }

  function visitAll(nodes: readonly AnyNode[], captured: boolean): void {
    const outer = capturing;
    capturing = captured;
    for (const node of nodes) visit(node);
    capturing = outer;
  }

  function refer(node: AnyNode): void {
    if (here) references.push({ name: nameOf(node), node, after: here });
  }

  function visit(node: AnyNode, name = ''): void {
    const print = printOf(node);
    if (print) {
      if (print.value) visitAll([print.value], false);
      const step = point(print.value ?? node, print);
      prints.push(step);
      go(step);
      return;
    }
    switch (node.type) {
      case 'IfStatement':
        visit(node.test);
        branches(node, [node.consequent, node.alternate]);
        break;
      case 'ForStatement':
      case 'ForInStatement':
      case 'ForOfStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        loop(node, node.body, name);
        break;
      case 'SwitchStatement': {
        visit(node.discriminant);
        const fork = here;
        const exit = point(node);
        if (node.cases.every((option) => option.test)) fork?.next.push(exit);
        here = undefined;
        for (const option of node.cases) {
          const entry = point(option);
          fork?.next.push(entry);
          go(entry);
          within({ breaks: new Map(jumps.breaks).set('', exit) }, () => visitAll(option.consequent, false));
        }
        go(exit);
        break;
      }
      case 'TryStatement': {
        const entry = point(node);
        const before = prints.length;
        go(entry);
        branches(node, node.handler ? [node.block, node.handler] : [node.block]);
        const inside = prints.slice(before).filter((step) => step.offset <= program.offsetOf(node.block.end));
        if (node.handler) tries.push({ node, entry, inside });
        if (node.finalizer) visit(node.finalizer);
        break;
      }
      case 'LabeledStatement': {
        const exit = point(node);
        within({ breaks: new Map(jumps.breaks).set(node.label.name, exit) }, () => visit(node.body, node.label.name));
        go(exit);
        break;
      }
      case 'BreakStatement':
      case 'ContinueStatement':
        go((node.type === 'BreakStatement' ? jumps.breaks : jumps.continues).get(node.label?.name ?? ''));
        here = undefined;
        break;
      case 'ReturnStatement':
      case 'ThrowStatement':
        if (node.argument) visit(node.argument);
        if (node.type === 'ReturnStatement') go(jumps.returns);
        here = undefined;
        break;
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        if (printing.has(node)) callback(node, node.id?.name ?? name);
        break;
      case 'VariableDeclarator':
        if (node.init) visit(node.init, nameOf(node.id));
        break;
      case 'AssignmentExpression':
        visit(node.right, nameOf(node.left));
        break;
      case 'ParenthesizedExpression':
        visit(node.expression, name);
        break;
      case 'CallExpression':
        visit(node.callee);
        refer(calledBy(node));
        visitAll(node.arguments, node.callee.type === 'Identifier' && CAPTURING.test(node.callee.name));
        break;
      case 'MemberExpression':
        visitAll(node.computed ? [node.object, node.property] : [node.object], capturing);
        break;
      case 'Property':
      case 'MethodDefinition':
        visit(node.value, node.computed ? '' : `.${nameOf(node.key)}`);
        break;
      default:
        for (const child of childrenOf(node)) visit(child);
    }
  }

  visit(program.tree);
  go(end);
  const uses = references.flatMap(({ name, node, after }) => {
    const defined = definitions.get(name);
    if (!defined) return [];
    const used = point(node);
    after.next.push(used);
    return [{ name, defined, used }];
  });
  return { start, end, captures, uses, tries };
}

/** The function that a call runs: `row` in `row()`, `row.call()` and `rows.forEach(row)`. */
function calledBy({ callee, arguments: [first] }: CallExpression): AnyNode {
  if (callee.type !== 'MemberExpression') return callee;
  const method = nameOf(callee);
  if (method === '.call' || method === '.apply') return callee.object;
  return first && /^\.(?:forEach|map|flatMap)$/.test(method) ? first : callee;
}

/** The name by which a function is stored or called: `row` for a variable, and `.row` for a property. */
function nameOf(node: AnyNode): string {
  if (node.type === 'MemberExpression') return node.computed ? '' : `.${nameOf(node.property)}`;
  return node.type === 'Identifier' ? node.name : '';
}
