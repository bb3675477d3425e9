import type { AnyNode } from 'acorn';
import type { Source } from '../lib/error.js';
import { dialectOf, readProgram } from '../lib/syntax/dialect.js';
import { boundBy, calleeOf, keyOf, pathOf, queryOfForm } from '../lib/syntax/expressions.js';
import { childrenOf, printOf } from '../lib/syntax/program.js';
import type { Syntax } from '../lib/syntax/syntax.js';
import type { Findings } from './findings.js';

/** Something that a template's code says in so many words. */
export interface Fact {
  readonly kind:
    | 'layout'
    | 'template'
    | 'url'
    | 'embed'
    | 'widget'
    | 'fill'
    | 'slot'
    | 'any-slot'
    | 'raw-request'
    | 'unprinted'
    | 'text';
  readonly name: string;
  readonly offset: number;
  /** Whether it holds on every run, outside any branch or function. */
  readonly isCertain: boolean;
  /** For `url`, the names of the parameters that are written out, each with its offset. */
  parameters?: [name: string, offset: number][];
}

/** For each helper, which argument names what. */
const NAMING: Record<string, [argument: number, kind: Fact['kind']]> = {
  include: [0, 'template'],
  includeAsync: [0, 'template'],
  includeFile: [0, 'template'],
  layout: [0, 'layout'],
  integration: [0, 'layout'],
  'load.integration': [0, 'layout'],
  'create.file': [1, 'template'],
  url: [0, 'url'],
  form: [0, 'url'],
  embed: [0, 'embed'],
  widget: [0, 'widget'],
  fill: [0, 'fill'],
  slot: [0, 'slot'],
  t: [0, 'text'],
};
/** The features' helpers that give output. The compiler knows the engine's own. */
const GIVES_OUTPUT = /^(?:embed|widget|assets|cache|fragment|url|t)$/;
/** Helpers that escape what they are given. */
const ESCAPING =
  /^(?:include|includeAsync|includeFile|embed|widget|capture|captureAsync|cache|fragment|attrs|bem|url|slot|block|encodeURIComponent|Number)\b/;
const BRANCHING =
  /^(?:If|Switch|For|ForIn|ForOf|While|DoWhile|Try)Statement$|^(?:Conditional|Logical)Expression$|Function/;

/** In EJS, such names as `url` and `t` are as likely the data's own. */
const SURE_IN_DIALECT = /^(?:include|load\.\w+|create\.file|fill|slot)$/;

export function warnOfRawRequest(findings: Findings, source: Source, { name, offset }: Fact): void {
  const hint = 'A visitor can put a script there. Print it with <%= %>.';
  findings.add('warning', 'RAW_REQUEST_DATA', `request data is printed raw: ${name}`, hint, source, offset);
}

/** `ownHelpers` are the site's, which take the place of the product's helpers of the same names. */
export function factsOf(source: Source, syntax: Syntax, ownHelpers: object = {}): Fact[] {
  const program = readProgram(source, syntax);
  const { varName } = syntax.config;
  const requestData = new RegExp(
    `^(?:load\\.)?ctx\\.(?:query|querystring|search|params|request|req|headers?|cookies|get|path|url|href|originalUrl|host)\\b|^load\\.path\\b|^${varName}\\.(?:values|query|params)\\b`,
  );
  const facts: Fact[] = [];
  const declared = new Set<string>();
  const tainted = new Set<string>();
  let mayHaveReturned = false;

  const isHelper = (name: string): boolean =>
    !declared.has(name) && !Object.hasOwn(ownHelpers, name) && (!dialectOf(syntax) || SURE_IN_DIALECT.test(name));

  function requestDataIn(node: AnyNode): AnyNode | undefined {
    const path = pathOf(node.type === 'CallExpression' ? node.callee : node);
    if (requestData.test(path) || tainted.has(path.split('.', 1)[0] as string)) return node;
    if (
      (node.type === 'CallExpression' && (ESCAPING.test(path) || /escape|sanitize/i.test(path))) ||
      node.type.includes('Function')
    )
      return undefined;
    const inside =
      node.type === 'ConditionalExpression'
        ? [node.consequent, node.alternate]
        : node.type === 'MemberExpression'
          ? [node.object]
          : childrenOf(node);
    return inside.map(requestDataIn).find(Boolean);
  }

  function visit(node: AnyNode, isCertain: boolean): void {
    const note = (kind: Fact['kind'], name: string, at: AnyNode, certain = isCertain): void => {
      facts.push({ kind, name, offset: program.offsetOf(at.start), isCertain: certain && !mayHaveReturned });
    };
    const noteNames = (kind: Fact['kind'], value: AnyNode | undefined): void => {
      const names = value ? namesIn(value) : [];
      for (const [name, at] of names) note(kind, name, at, isCertain && at === value);
      if (value && names.length === 0 && (kind === 'slot' || kind === 'layout'))
        note(kind === 'slot' ? 'any-slot' : kind, '', value, false);
    };
    const noteRaw = (value: AnyNode | undefined): void => {
      const found = value && requestDataIn(value);
      if (found) note('raw-request', program.script.slice(found.start, found.end), found);
    };

    const print = printOf(node);
    if (print && program.tokens[print.index]?.kind === 'raw') noteRaw(print.value);
    if (node.type === 'ReturnStatement') mayHaveReturned = true;
    if (node.type === 'AssignmentExpression' && pathOf(node.left) === 'load.layout') noteNames('layout', node.right);
    if (
      node.type === 'VariableDeclarator' ||
      node.type === 'FunctionDeclaration' ||
      node.type === 'ArrowFunctionExpression'
    ) {
      const names = ('params' in node ? [...node.params, ...(node.id ? [node.id] : [])] : [node.id]).flatMap(boundBy);
      const isTainted = node.type === 'VariableDeclarator' && node.init && requestDataIn(node.init);
      for (const name of names) (isTainted ? tainted : declared).add(name);
    }
    if (node.type === 'CallExpression' && isHelper(pathOf(node.callee))) {
      const callee = pathOf(node.callee);
      const naming = Object.hasOwn(NAMING, callee) ? NAMING[callee] : undefined;
      const before = facts.length;
      if (naming) noteNames(naming[1], node.arguments[naming[0]]);
      const query = callee === 'url' ? node.arguments[1] : callee === 'form' ? queryOfForm(node.arguments) : undefined;
      for (const fact of query?.type === 'ObjectExpression' ? facts.slice(before) : [])
        fact.parameters = childrenOf(query as AnyNode).flatMap((field) =>
          keyOf(field).map((key): [string, number] => [key, program.offsetOf(field.start)]),
        );
      if (callee === 'raw' || callee === syntax.config.outputFunctionName) noteRaw(node.arguments[0]);
    }
    if (node.type === 'ExpressionStatement') {
      const callee = calleeOf(node.expression.type === 'AwaitExpression' ? node.expression.argument : node.expression);
      if (GIVES_OUTPUT.test(callee) && isHelper(callee)) note('unprinted', callee, node);
    }
    for (const child of childrenOf(node)) visit(child, isCertain && !BRANCHING.test(node.type));
  }

  visit(program.tree, true);
  return facts;
}

function namesIn(node: AnyNode): [string, AnyNode][] {
  if (node.type === 'Literal') return typeof node.value === 'string' && node.value ? [[node.value, node]] : [];
  if (node.type === 'TemplateLiteral')
    return node.expressions.length === 0 ? [[node.quasis[0]?.value.cooked ?? '', node]] : [];
  if (node.type === 'ConditionalExpression') return [node.consequent, node.alternate].flatMap(namesIn);
  if (node.type === 'LogicalExpression') return namesIn(node.right);
  return node.type === 'ParenthesizedExpression' ? namesIn(node.expression) : [];
}
