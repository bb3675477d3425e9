import type { AnyNode } from 'acorn';
import { errorAt } from './error.js';
import { type Step, traceFlow } from './flow.js';
import type { Format } from './format.js';
import { type State, scan, startState } from './html-scanner.js';
import { choose, describe, type Escape, reconcile } from './places.js';
import type { Print, Program } from './program.js';

export interface Contexts {
  /** By the index of the token. A tag that can never run has none. */
  readonly escapes: Map<number, Escape>;
  /** Where the template ends, if that is not where it began. */
  readonly endsIn: string | undefined;
  /** The `try` statements that could fail halfway through a tag or a script, and so must take back their output. */
  readonly rewinds: Set<AnyNode>;
}

const MOST_STATES = 256;
const BRANCH_HINT = 'Close each quote, tag and element in the branch or loop that opens it.';

/** Follows every path through the template, as a browser would read it, and picks each tag's escape. */
export function findContexts(program: Program, printing: Set<AnyNode>, format: Format): Contexts {
  const { source, tokens } = program;
  const flow = traceFlow(program, printing);
  const first = startState(format);
  const escapes = new Map<number, Escape>();
  const reached = new Map<Step, { place: string; states: Set<string> }>();
  const queue = [...flow.captures, flow.start].map((step): [Step, State] => [step, first]);

  const placeOf = (step: Step | undefined): string | undefined => step && reached.get(step)?.place;

  function pass(step: Step, { index, value }: Print, state: State): State[] {
    const [token, next] = [tokens[index], tokens[index + 1]];
    if (token?.kind === 'text') return [scan(state, token.text)];
    if (token?.kind !== 'escaped' || !value) return [afterRaw(state)];
    // If the tag opens a callback, the next text is the callback's and does not follow the value.
    const isWholeTag = program.offsetOf(value.end) <= token.offset + token.code.length;
    const following = next?.kind === 'text' && isWholeTag ? next.text : '';
    const choice = choose(state, { following, literals: literalsOf(value), encoded: isEncoded(value) });
    if ('refusal' in choice) {
      const hint = 'Move the tag, or print text that you trust with a raw tag.';
      throw errorAt(source, step.offset, 'CONTEXT', `a value cannot be printed safely ${choice.refusal}`, hint);
    }
    const escaping = reconcile(escapes.get(index) ?? choice.escape, choice.escape);
    if (!escaping) {
      throw errorAt(
        source,
        step.offset,
        'CONTEXT',
        'the branches before this tag leave it in different places',
        BRANCH_HINT,
      );
    }
    escapes.set(index, escaping);
    return choice.next;
  }

  for (let item = queue.pop(); item; item = queue.pop()) {
    const [step, state] = item;
    const place = describe(state);
    const seen = reached.get(step) ?? { place, states: new Set() };
    const key = JSON.stringify(state);
    if (seen.states.has(key)) continue;
    reached.set(step, seen);
    if (seen.place !== place || seen.states.size === MOST_STATES) {
      const places = seen.place === place ? 'too many places' : `different places: ${seen.place}, and ${place}`;
      throw errorAt(source, step.offset, 'CONTEXT', `the paths through this code end in ${places}`, BRANCH_HINT);
    }
    seen.states.add(key);
    for (const after of step.print ? pass(step, step.print, state) : [state]) {
      for (const next of step.next) queue.push([next, after]);
    }
  }

  for (const { name, defined, used } of flow.uses) {
    const [written, called] = [placeOf(defined[0]), placeOf(used)];
    if (!written || !called || defined.some((step) => placeOf(step) === called)) continue;
    const reason = `"${name.replace('.', '')}" prints for ${written}, where it is defined, but is used in ${called}`;
    throw errorAt(
      source,
      used.offset,
      'CONTEXT',
      reason,
      'Define the function where it is used, or return a value from it.',
    );
  }
  const last = placeOf(flow.end);
  const rewinds = flow.tries
    .filter(({ entry, inside }) => inside.some((step) => reached.has(step) && placeOf(step) !== placeOf(entry)))
    .map(({ node }) => node);
  return { escapes, endsIn: last === describe(first) ? undefined : last, rewinds: new Set(rewinds) };
}

/** Raw output is trusted to be what its place asks for: a name after `<`, a value after `=` or in a script. */
function afterRaw(state: State): State {
  const needsWord = state.mode === 'open' || state.mode === 'before-value' || state.script?.mode === 'code';
  return needsWord ? scan(state, 'x') : state;
}

function literalsOf(node: AnyNode): string[] | undefined {
  if (node.type === 'ParenthesizedExpression') return literalsOf(node.expression);
  if (node.type === 'Literal' && (node.raw === 'null' || node.raw === 'false')) return [''];
  if (node.type === 'Identifier') return node.name === 'undefined' ? [''] : undefined;
  if (node.type === 'TemplateLiteral')
    return node.expressions.length ? undefined : [node.quasis[0]?.value.cooked ?? ''];
  if (node.type === 'Literal') return typeof node.value === 'string' ? [node.value] : undefined;
  if (node.type === 'LogicalExpression') return node.operator === '&&' ? literalsOf(node.right)?.concat('') : undefined;
  if (node.type !== 'ConditionalExpression') return undefined;
  const [yes, no] = [literalsOf(node.consequent), literalsOf(node.alternate)];
  return yes && no && [...yes, ...no];
}

function isEncoded(node: AnyNode): boolean {
  return (
    node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === 'encodeURIComponent'
  );
}
