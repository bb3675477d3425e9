// Makes a script's imports run in the order in which they are written.
//
// esbuild moves what two scripts share into a chunk, and a browser runs that chunk before any code of the script's own.
// A file that something `require`s, however, becomes a function, which each importer calls at the place of its import.
// So where the order came out wrong, a second run adds an entry that requires the shared files and is never served.

import type { Metafile } from 'esbuild';
import { placeIn, shownPath } from '../../lib/files.js';
import { faults, type Job, pathOf, SUPPORTED } from './esbuild.js';
import { bundleWithRules, SCRIPT } from './imports.js';

/** Two keys of the graph. `early` would run before `late`, though `late` is imported first. */
interface Swap {
  readonly early: string;
  readonly late: string;
  /** The import of `late`. */
  readonly importer: string;
  readonly specifier: string;
}

export async function bundleInOrder(job: Job): ReturnType<typeof bundleWithRules> {
  const { site } = job;
  const first = await bundleWithRules(job);
  const { inputs, outputs } = first.graph;
  const swaps = Object.keys(outputs).flatMap((output) => swapsIn(first.graph, output));
  const shared = Object.values(outputs)
    .flatMap((output) => (output.entryPoint ? [] : Object.keys(output.inputs)))
    .filter((key) => SCRIPT.test(key) && !key.startsWith('worker:'));
  // In a chunk, an entry's relative URLs no longer start at its module's folder.
  const moved = shared.map((key) => pathOf(site, key)).filter((path) => job.entries.has(path));
  const runWith = (deferred: string[], mayAwait: boolean): ReturnType<typeof bundleWithRules> => {
    const lines = deferred.map((key, index) => `function unused${index}() { require(${JSON.stringify(`./${key}`)}) }`);
    return bundleWithRules({
      ...job,
      canFetch: (script, specifier) => !moved.includes(script) && job.canFetch?.(script, specifier) === true,
      options: {
        supported: { ...SUPPORTED, 'top-level-await': mayAwait },
        stdin: { contents: `${lines.join('\n')}\nexport {}`, resolveDir: site.root },
      },
    });
  };

  const deferred = swaps.some(({ early }) => shared.includes(early)) ? shared : [];
  let awaiting: string[] = [];
  let result = first;
  if (deferred.length > 0 || moved.length > 0) {
    // esbuild names the files that have `await` at their top level only by refusing them.
    result = await runWith(deferred, false).catch((error) => {
      const withAwait = (faults.get(error) ?? []).flatMap(({ location }) => location?.file ?? []);
      awaiting = stuckAmong(deferred, first.graph, withAwait);
      return runWith(
        deferred.filter((key) => !awaiting.includes(key)),
        true,
      );
    });
  }

  for (const { early, late, importer, specifier } of swaps) {
    const isExternal = !inputs[early];
    if (!isExternal && !awaiting.includes(early)) continue;
    const place = placeIn(pathOf(site, importer), specifier);
    // Only an import without names is sure to be there for its effects.
    if (isExternal && !/\bimport\s*["']$/.test(place.text?.slice(0, place.offset) ?? '')) continue;
    const name = isExternal ? early : shownPath(pathOf(site, early));
    const why = isExternal ? 'the browser loads it by its URL' : 'it has circular imports that await';
    site.reports.add('BUNDLE_WARNING', `${name} runs before ${shownPath(pathOf(site, late))}, since ${why}`, {
      ...place,
      hint: 'If the order matters, load the later of the two imports with `await import()`.',
    });
  }
  return result;
}

/** Of these files, those that lead to a circle of imports which awaits. As functions, they would wait for each other for ever. */
function stuckAmong(keys: string[], { inputs }: Metafile, withAwait: string[]): string[] {
  const importsOf = (key: string): string[] =>
    (inputs[key]?.imports ?? []).flatMap(({ path, kind }) => (kind === 'import-statement' ? path : []));
  function reachedFrom(key: string): Set<string> {
    const reached = new Set(importsOf(key));
    for (const one of reached) for (const next of importsOf(one)) reached.add(next);
    return reached;
  }
  const reaches = keys.map((key) => ({ key, reached: reachedFrom(key) }));
  const circles = reaches.filter(({ key, reached }) => reached.has(key) && withAwait.some((one) => reached.has(one)));
  return reaches.flatMap(({ key, reached }) => (circles.some((circle) => reached.has(circle.key)) ? key : []));
}

function swapsIn({ inputs, outputs }: Metafile, output: string): Swap[] {
  const entry = outputs[output]?.entryPoint;
  if (!entry) return [];
  const written = new Map<string, Omit<Swap, 'early'> & { rank: number }>();
  const seen = new Set<string>();
  function visitInput(late: string, importer: string, specifier: string): void {
    if (seen.has(late)) return;
    seen.add(late);
    for (const { path, kind, original = path } of inputs[late]?.imports ?? [])
      if (kind === 'import-statement') visitInput(path, late, original);
    // An image or a file of data has no effects, so its place does not matter.
    if (SCRIPT.test(late) || !inputs[late]) written.set(late, { late, importer, specifier, rank: written.size });
  }
  visitInput(entry, entry, '');

  const running = new Set<string>();
  function visitOutput(key: string): void {
    if (running.has(key)) return;
    running.add(key);
    for (const { path, kind } of outputs[key]?.imports ?? []) if (kind === 'import-statement') visitOutput(path);
    for (const [input, { bytesInOutput }] of Object.entries(outputs[key]?.inputs ?? {}))
      if (bytesInOutput > 0) running.add(input);
  }
  visitOutput(output);

  const swaps: Swap[] = [];
  /** Of the files that run later than the one at hand, the one that is imported first. */
  let first: ReturnType<typeof written.get>;
  for (const early of [...running].reverse()) {
    const own = written.get(early);
    if (!own) continue;
    if (!first || own.rank < first.rank) first = own;
    // CommonJS is always a function that runs at the place of its import.
    else if (inputs[early]?.format !== 'cjs') swaps.push({ ...first, early });
  }
  return swaps;
}
