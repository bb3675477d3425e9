import { inTurn, startWorker } from '../lib/processes.js';
import { atMost, median, megabytes, table, targets } from '../lib/report.js';

const ENGINES = ['matryoshka', 'Eta', 'EJS'];
const SIZES = [500, 5000];
const MEASURES = { time: 'Milliseconds', kept: 'MB kept after GC', peak: 'MB added to the peak resident size' };
/** Ten times the lines would cost 10 times as much if linear, and 100 times if quadratic. */
const IN_STEP = 15;

export async function run({ quick }) {
  const { processes, warmUps, rounds } = quick
    ? { processes: 1, warmUps: 0, rounds: 1 }
    : { processes: 3, warmUps: 2, rounds: 5 };
  const samples = Object.fromEntries(
    ENGINES.map((engine) => [engine, SIZES.map(() => ({ time: [], kept: [], peak: [] }))]),
  );

  for (let index = 0; index < processes; index++) {
    for (const engine of inTurn(ENGINES, index)) {
      for (const [size, lines] of SIZES.entries()) {
        const worker = await startWorker('compile', engine);
        samples[engine][size].peak.push(megabytes(await worker.call('peak', lines)));
        // Both sizes warm up on the same work, or a colder compiler would flatter the growth.
        for (let round = 0; round < warmUps; round++) await worker.call('time', SIZES[1]);
        for (let round = 0; round < rounds; round++) samples[engine][size].time.push(await worker.call('time', lines));
        samples[engine][size].kept.push(megabytes(await worker.call('kept', lines, SIZES[1] / lines)));
        await worker.stop();
      }
    }
  }

  const costs = (engine, measure) => samples[engine].map((sample) => median(sample[measure]));
  const growth = (engine, measure) => costs(engine, measure)[1] / costs(engine, measure)[0];
  for (const [measure, title] of Object.entries(MEASURES)) {
    table(
      `${title}, to compile a template and render it once`,
      ['engine', '500 lines', '5,000 lines', 'growth', 'our cost as a multiple, at 5,000'],
      ENGINES.map((engine) => [
        engine,
        ...costs(engine, measure),
        growth(engine, measure),
        costs('matryoshka', measure)[1] / costs(engine, measure)[1],
      ]),
    );
  }
  targets(
    atMost(4, 'time against Eta, at 5,000 lines', costs('matryoshka', 'time')[1] / costs('Eta', 'time')[1]),
    atMost(IN_STEP, 'growth of time for 10 times the lines', growth('matryoshka', 'time')),
    atMost(IN_STEP, 'growth of kept memory', growth('matryoshka', 'kept')),
    atMost(IN_STEP, 'growth of peak memory', growth('matryoshka', 'peak')),
  );
}
