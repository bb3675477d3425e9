import { pagesOf } from '../pages/engines.js';
import { inTurn, startWorker } from './processes.js';
import { assertSamePage } from './same-page.js';

// The JIT settles differently from one process to the next, so each engine gets several.
const FULL = { processes: 3, warmUp: 150, rounds: 16, duration: 8 };
const QUICK = { processes: 1, warmUp: 5, rounds: 1, duration: 5 };

/** Adds to `samples`, with one process for each engine, which renders all of `pages` that it has. */
async function measure(names, pages, { warmUp, rounds, duration }, expected, samples) {
  const workers = await Promise.all(
    names.map(async (engine) => {
      const own = pagesOf(engine).filter((page) => pages.includes(page));
      return { engine, own, ...(await startWorker('render', engine, ...own)) };
    }),
  );
  const having = (page) => workers.filter(({ own }) => own.includes(page));
  for (const page of pages) {
    for (const { engine, call } of having(page))
      assertSamePage(`${engine}'s ${page} page`, await call('output', page), expected[page]);
  }
  // Twice, because a later page can undo what the JIT made of an earlier one. A large template takes it longest.
  for (const page of [...pages, ...pages])
    for (const { call } of having(page)) await call('time', page, page === 'shop' ? warmUp * 6 : warmUp);
  for (let round = 0; round < rounds; round++) {
    for (const page of pages) {
      for (const { engine, call } of inTurn(having(page), round))
        samples[engine][page].push(await call('time', page, duration));
    }
  }
  for (const { stop } of workers) await stop();
}

/** Microseconds a page, as `samples[engine][page]`. The pages of one group share a process. */
export async function sampleRenders(names, groups, quick, expected) {
  const plan = quick ? QUICK : FULL;
  const samples = Object.fromEntries(
    names.map((engine) => [engine, Object.fromEntries(pagesOf(engine).map((page) => [page, []]))]),
  );
  for (let index = 0; index < plan.processes; index++)
    for (const pages of groups) await measure(names, pages, plan, expected, samples);
  return samples;
}
