import type { AnyNode } from 'acorn';
import { errorAt } from '../../lib/error.js';
import { type Escape, reconcile } from '../../lib/escape/escape.js';
import { scan } from '../../lib/escape/places/html-scanner.js';
import { choose } from '../../lib/escape/places/places.js';
import {
  describe,
  distinct,
  isSameState,
  type Readings,
  type State,
  startState,
} from '../../lib/escape/places/state.js';
import type { Format } from '../../lib/format.js';
import { opensNoElement, type Sighting } from '../../lib/syntax/dialect.js';
import { calleeOf, literalsOf, resultsOf, stringOf } from '../../lib/syntax/expressions.js';
import type { Print, Program } from '../../lib/syntax/program.js';
import { type Flow, type Step, traceFlow } from './flow.js';
import { type Gap, gapAfter, joinsWords } from './newlines.js';

export interface Contexts {
  /** By the index of the token. A tag that can never run has none. */
  readonly escapes: Map<number, Escape>;
  /** Where the template ends, if that is not where it began. */
  readonly endsIn: string | undefined;
  /** The `try` statements that could fail halfway through a tag or a script, and so must take back their output. */
  readonly rewinds: Set<AnyNode>;
  /** The tokens before which a dropped newline is put back. */
  readonly newlines: Set<number>;
}

/** Where one path through the template has come to. */
interface Path {
  readonly readings: Readings;
  readonly gap: Gap;
}

type Sightings = Map<number, Sighting[]>;

const MOST_STATES = 256;
const BRANCH_HINT = 'Close each quote, tag and element in the branch or loop that opens it.';

/**
 * Follows every path through the template, as a browser would read it, and picks each tag's escape.
 * For a dialect it picks none, and puts each tag's places in `sightings`.
 */
export function findContexts(
  program: Program,
  printing: Set<AnyNode>,
  format: Format,
  sightings?: Sightings,
): Contexts {
  const flow = traceFlow(program, printing);
  const newlines = new Set<number>();
  // A newline that one path needs is printed on all, so they are followed again.
  for (;;) {
    const known = newlines.size;
    const contexts = follow(program, flow, format, newlines, sightings);
    if (newlines.size === known) return contexts;
  }
}

function follow(program: Program, flow: Flow, format: Format, newlines: Set<number>, sightings?: Sightings): Contexts {
  const { source, tokens } = program;
  const first = startState(format);
  const escapes = new Map<number, Escape>();
  const reached = new Map<Step, Path[]>();
  let endsIn: string | undefined;

  function placeOf(step: Step | undefined): string | undefined {
    const path = step && reached.get(step)?.[0];
    return path && describe(path.readings[0]);
  }

  function pass(step: Step, print: Print, { readings, gap }: Path): Path[] {
    const { index } = print;
    if (joinsWords(program, print, readings[0], gap)) newlines.add(index);
    const from = newlines.has(index) ? scan(readings, '\n') : readings;
    return read(step, print, from).map((after) => ({ readings: after, gap: gapAfter(program, index, after[0], gap) }));
  }

  function read(step: Step, { index, value }: Print, readings: Readings): Readings[] {
    const token = tokens[index];
    const next = tokens[index + 1];
    if (token?.kind === 'text') return [scan(readings, token.text)];
    const seen = sightings && (sightings.get(index) ?? []);
    if (seen) sightings.set(index, seen);
    if (token?.kind !== 'escaped' || !value) {
      if (seen) sight(readings, '', seen);
      return [readings.flatMap(afterRaw) as Readings];
    }
    // If the tag opens a callback, the next text is the callback's and does not follow the value.
    const isWholeTag = program.offsetOf(value.end) <= token.offset + token.code.length;
    const following = next?.kind === 'text' && isWholeTag ? (newlines.has(index + 1) ? '\n' : '') + next.text : '';
    if (seen && readings.every(({ mode, closing }) => mode === 'open' && !closing) && opensNoElement(tokens, index)) {
      const asName: Sighting[] = [];
      sight(readings, following, asName);
      for (const sighting of asName) seen.push({ ...sighting, isLessThan: true });
      return [scan(readings, ' ')];
    }
    if (seen) return [sight(readings, following, seen)];
    const results = resultsOf(value).map(stringOf);
    const choice = choose(readings, {
      following,
      literals: literalsOf(value),
      own: results.filter((text, at): text is string => Boolean(text) && results.indexOf(text) === at),
      hasOthers: results.some((text) => !text),
      encoded: calleeOf(value) === 'encodeURIComponent',
    });
    if ('refusal' in choice) {
      const hint = 'Move the tag, or print text that you trust with a raw tag.';
      throw errorAt(source, step.offset, 'CONTEXT', `a value cannot be printed safely ${choice.refusal}`, hint);
    }
    const known = escapes.get(index);
    const escaping = known ? reconcile(known, choice.escape) : choice.escape;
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
    return choice.paths;
  }

  /** Goes on from the steps in the queue, as far as `stop`. */
  function walk(queue: [Step, Path][], visited: Map<Step, Path[]>, stop?: Step): void {
    for (let item = queue.pop(); item; item = queue.pop()) {
      const [step, path] = item;
      if (step === stop) continue;
      const seen = visited.get(step);
      if (seen) {
        if (seen.some((other) => isSamePath(other, path))) continue;
        const known = placeOf(step);
        const place = describe(path.readings[0]);
        if ((known !== place && !sightings) || seen.length === MOST_STATES) {
          const places = known === place ? 'too many places' : `different places: ${known}, and ${place}`;
          throw errorAt(source, step.offset, 'CONTEXT', `the paths through this code end in ${places}`, BRANCH_HINT);
        }
        seen.push(path);
      } else visited.set(step, [path]);
      // A `<noscript>` that is left open is markup to a browser that reads it at all.
      if (step === flow.end)
        endsIn ??= path.readings.map(describe).find((end) => end !== describe(first) && end !== '<noscript>');
      for (const after of step.print ? pass(step, step.print, path) : [path]) {
        for (const next of step.next) queue.push([next, after]);
      }
    }
  }

  walk(
    [...flow.captures, flow.start].map((step) => [step, { readings: [first], gap: undefined }]),
    reached,
  );
  for (const { name, defined, used } of flow.uses) {
    const written = placeOf(defined[0]);
    const called = placeOf(used);
    if (!written || !called || defined.some((step) => placeOf(step) === called)) continue;
    if (sightings) {
      for (const step of defined)
        walk(
          (reached.get(used) ?? []).map((path) => [step.body as Step, path]),
          new Map(),
          step,
        );
      continue;
    }
    const reason = `"${name.replace('.', '')}" prints for ${written}, where it is defined, but is used in ${called}`;
    throw errorAt(
      source,
      used.offset,
      'CONTEXT',
      reason,
      'Define the function where it is used, or return a value from it.',
    );
  }
  // Of paths that end in different places, some may never be taken.
  if (sightings && reached.get(flow.end)?.some(({ readings }) => describe(readings[0]) === describe(first)))
    endsIn = undefined;
  const rewinds = flow.tries
    .filter(({ entry, inside }) => inside.some((step) => reached.has(step) && placeOf(step) !== placeOf(entry)))
    .map(({ node }) => node);
  return { escapes, endsIn, newlines, rewinds: new Set(rewinds) };
}

/** Notes the places of a tag that may print any value, and returns the readings after it. */
function sight(readings: Readings, following: string, seen: Sighting[]): Readings {
  const choice = choose(readings, { following, own: [], hasOthers: true, encoded: false });
  const isRefused = 'refusal' in choice;
  if (isRefused && readings.length > 1) return distinct(readings.flatMap((state) => sight([state], following, seen)));
  for (const state of readings) seen.push({ state, following, escape: isRefused ? undefined : choice.escape });
  return isRefused ? scan(readings, 'x') : distinct(choice.paths.flat());
}

function isSamePath({ gap, readings }: Path, other: Path): boolean {
  if (gap !== other.gap || readings.length !== other.readings.length) return false;
  return readings.every((state, index) => isSameState(state, other.readings[index] as State));
}

/** Raw output is trusted to be what its place asks for: a name after `<`, a value after `=` or in a script. */
function afterRaw(state: State): State[] {
  const needsWord = state.mode === 'open' || state.mode === 'before-value' || state.script?.mode === 'code';
  return needsWord ? scan([state], 'x') : [state];
}
