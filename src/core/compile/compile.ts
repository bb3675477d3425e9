import { compileFunction, constants as vm } from 'node:vm';
import { errorAt, MatryoshkaError, messageOf, type Source } from '../../lib/error.js';
import type { Escape } from '../../lib/escape/escape.js';
import type { Format } from '../../lib/format.js';
import {
  type Binding,
  dialectOf,
  type Mistake,
  type Probes,
  readProgram,
  type Sighting,
} from '../../lib/syntax/dialect.js';
import type { Program } from '../../lib/syntax/program.js';
import { type Survey, survey } from '../../lib/syntax/survey.js';
import type { Syntax } from '../../lib/syntax/syntax.js';
import { findContexts } from './contexts.js';
import { type Body, generate } from './generate.js';

/** Whether a helper is one value for all templates, or is made for each run from the output and the data. */
export type HelperKind = 'shared' | 'bound' | 'bound-with-data';

export interface Compiled {
  /** Makes the template's function, `(output, data, more?)`, in which `it` is `data` with `more` on top. */
  readonly link: (
    template: unknown,
    literals: unknown[],
    escapers: unknown[],
    helpers: unknown[],
    merge: unknown,
    custom: unknown,
  ) => unknown;
  readonly literals: string[];
  readonly escapes: Escape[];
  readonly helpers: string[];
  readonly isAsync: boolean;
  readonly readsBody: boolean;
  /** Where the template ends, if that is inside a tag, a script or the like. */
  readonly endsIn: string | undefined;
  /** What can be seen to be wrong without running it. Undefined unless it was compiled with an inspector. */
  readonly mistakes: Mistake[] | undefined;
  /** The name of the code in stack traces. */
  readonly url: string;
}

/** Finds what compiles and runs, but does not do what its author meant. It is used in `dev` and `check`. */
export interface Inspector {
  /** Code to put into the template, which may call the template's `probe`. */
  probesIn(program: Program): Probes;
  mistakesIn(program: Program, escapeOf: (index: number) => Escape): Mistake[];
}

type HelperKinds = (name: string) => HelperKind | undefined;

export const CODE_URL = 'matryoshka-template:';
const PARAMETERS = ['$$t', '$$k', '$$e', '$$h', '$$merge', '$$custom'];
let lastId = 0;

/** Turns a template's text into a function. With an `inspector` it also looks for mistakes, as it compiles and as it runs. */
export function compile(
  source: Source,
  format: Format,
  syntax: Syntax,
  kindOf: HelperKinds,
  inspector: Inspector | undefined,
): Compiled {
  try {
    const { program, found, body, endsIn, escapeOf, binding } = translate(source, format, syntax, inspector);
    const { config } = syntax;
    const dialect = dialectOf(syntax);
    for (const name of binding?.uses ?? []) found.names.add(name);
    const helpers = [...found.names].filter((name) => name !== config.varName && kindOf(name));
    const isAsync = found.awaiting.has(program.tree);
    const url = `${CODE_URL}${++lastId}`;
    const code =
      `${head(found, helpers, body, syntax, kindOf, isAsync, binding)}\n${body.code}\n` +
      `}}catch(error){throw $$t.fail(error,$$at,$$o)}${isAsync ? 'finally{$$o.pause()}' : ''}})`;
    const link = toFunction(code, url) as Compiled['link'];
    const readsBody = syntax.likeEta || dialect !== undefined || found.keys.has('body');
    const mistakes = inspector
      ?.mistakesIn(program, escapeOf)
      .flatMap((mistake) => (dialect ? (dialect.reword(mistake) ?? []) : mistake));
    return { link, literals: body.literals, escapes: body.escapes, helpers, isAsync, readsBody, endsIn, mistakes, url };
  } catch (error) {
    if (error instanceof MatryoshkaError) throw error;
    // What is left is syntax that this version of Node lacks, and nesting too deep for the stack.
    throw errorAt(source, 0, 'SYNTAX', `cannot compile the template: ${messageOf(error)}`);
  }
}

/** Jest runs this package in a context with globals of its own, whose promises and errors a template has to share. */
const isInMainContext = compileFunction('') instanceof Function;

function toFunction(code: string, url: string): unknown {
  // biome-ignore lint/security/noGlobalEval: a template is code, and only `eval` keeps both the context and the lines.
  if (!isInMainContext) return globalThis.eval(`(function(${PARAMETERS}){${code}\n})\n//# sourceURL=${url}`);
  // On Node 20 this takes half as long as `new Function`.
  return compileFunction(code, PARAMETERS, {
    filename: url,
    importModuleDynamically: /\bimport\b/.test(code) ? vm.USE_MAIN_CONTEXT_DEFAULT_LOADER : undefined,
  });
}

/** The source offset of a stack frame. The template is translated again, so no map is kept for renders that succeed. */
export function offsetOfFrame(
  source: Source,
  format: Format,
  syntax: Syntax,
  inspector: Inspector | undefined,
  line: number,
  column: number,
): number | undefined {
  const { body } = translate(source, format, syntax, inspector);
  const lineEnd = /\r\n|[\r\n\u2028\u2029]/g;
  // The head is one line, besides Eta's `functionHeader`.
  const firstLine = syntax.config.functionHeader.split('\n').length + 2;
  if (line < firstLine) return undefined;
  for (let passed = firstLine; passed < line; passed++) if (!lineEnd.test(body.code)) return undefined;
  return body.offsetOf(lineEnd.lastIndex + column - 1);
}

export function translate(source: Source, format: Format, syntax: Syntax, inspector: Inspector | undefined) {
  const dialect = dialectOf(syntax);
  const program = readProgram(source, syntax);
  const found = survey(program, syntax.config.varName);
  const sightings = dialect && new Map<number, Sighting[]>();
  const readsPlaces = dialect ? dialect.readsPlaces : !syntax.likeEta;
  const contexts = readsPlaces ? findContexts(program, found.printing, format, sightings) : undefined;
  const escapeOf = (index: number): Escape => {
    if (dialect) return dialect.escapeFor(program, index, sightings?.get(index) ?? []);
    if (program.tokens[index]?.kind !== 'escaped') return { rule: 'raw' };
    return contexts ? (contexts.escapes.get(index) ?? { rule: 'text' }) : { rule: 'eta' };
  };
  const binding = dialect?.bind(program, found);
  const body = generate(program, found, escapeOf, format === 'html', {
    ...contexts,
    probes: binding ?? inspector?.probesIn(program),
  });
  return { program, found, body, escapeOf, binding, endsIn: contexts?.endsIn };
}

/** Declares only the helpers that the template names, outside its block, so that its own variables may shadow them. */
function head(
  found: Survey,
  helpers: string[],
  { escapes }: Body,
  syntax: Syntax,
  kindOf: HelperKinds,
  isAsync: boolean,
  binding: Binding | undefined,
): string {
  const { varName, useWith, functionHeader } = syntax.config;
  const constants = [
    ...escapes.map((_, index) => `const $$e${index}=$$e[${index}];`),
    ...helpers.map((_, index) => `const $$h${index}=$$h[${index}];`),
  ];
  // A name such as `event` or `crypto` starts as the global's value, but writing to it must not reach other requests.
  const locals = [...(binding ? [] : found.assigned)]
    .filter((name) => name !== varName && name !== 'globalThis')
    .map((name) => (name in globalThis ? `${name}=globalThis.${name}` : name));
  const variables = helpers.map(
    (name, index) => `${name}=$$h${index}${kindOf(name) === 'shared' ? '' : `($$o,$$t,${varName})`}`,
  );
  const needsWhole =
    found.usesWholeData || syntax.likeEta || binding || helpers.some((name) => kindOf(name) === 'bound-with-data');
  // A partial that only reads keys gets just those, which costs far less than a copy of all the data.
  const picks = [...found.keys].map((key) => `${key}:"${key}" in $$more?$$more.${key}:$$data.${key}`);
  const canPick = !needsWhole && ![...found.keys].some((key) => key in Object.prototype);
  const data = `$$more===undefined?$$data:${canPick ? `{${picks}}` : '$$merge($$data,$$more)'}`;
  // The parentheses make V8 compile the function at once, rather than read it a second time when it is called.
  return (
    `${constants.join('')}return(${isAsync ? 'async ' : ''}function($$o,$$data,$$more){` +
    `var ${['$$at=0', `${varName}=${data}`, ...locals, ...variables]};` +
    `try{${functionHeader}\n;${binding?.head ?? (useWith ? `with(${varName})` : '')}{`
  );
}
