import { join } from 'node:path';
import { Engine } from 'koa-matryoshka';
import { folder } from './files.js';

const plain = new Engine();

/** Renders template text that needs no files. */
export function render(source, data) {
  return plain.renderString(source, data);
}

/** An engine on a new folder `tpl` with these files. */
export function engineWith(files, options) {
  const inside = Object.entries(files).map(([name, content]) => [join('tpl', name), content]);
  return new Engine({ templates: join(folder(Object.fromEntries(inside)), 'tpl'), ...options });
}

/** Renders the first of these files. */
export function page(files, data, options) {
  return engineWith(files, options).render(Object.keys(files)[0], data);
}

/** The error with which a render fails. */
export function failure(rendering) {
  return rendering.then(
    (output) => Promise.reject(new Error(`Expected an error, but got ${JSON.stringify(output)}`)),
    (error) => error,
  );
}

/** A promise of `value` that settles after `turns` turns of the event loop, so tests fix the order without a clock. */
export async function after(turns, value) {
  for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
  return value;
}

/** Settings for fast-check. `RUNS=50 SEED=7 npm test` runs each property 50 times as often, on other inputs. */
export function seeded(runs) {
  return { seed: Number(process.env.SEED ?? 1), numRuns: runs * Number(process.env.RUNS ?? 1) };
}
