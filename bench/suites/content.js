// What a visitor can make a content site do, at the usual size and at ten times that. Each part has a 256 MB heap.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { atMost, table, targets } from '../lib/report.js';

const WORKER = fileURLToPath(new URL('../workers/content.js', import.meta.url));
/** Ten times the input would cost 10 times as much if linear, and 100 times if quadratic. */
const LINEAR = 20;
/** A shorter time is mostly noise, so growth is counted from here. */
const FLOOR_MS = 2;

function compare(title, part, size) {
  const [few, many] = [size, size * 10].map((count) =>
    JSON.parse(execFileSync(process.execPath, ['--max-old-space-size=256', WORKER, part, count])),
  );
  const rows = Object.keys(few).map((name) => [
    name,
    few[name],
    many[name],
    many[name] / Math.max(FLOOR_MS, few[name]),
  ]);
  table(title, ['', String(size), String(size * 10), 'growth'], rows);
  return atMost(LINEAR, `worst growth for ten times the ${part}`, Math.max(...rows.map((row) => row[3])));
}

export function run({ quick }) {
  targets(
    compare("Milliseconds for markdown() of a visitor's text, by its characters", 'text', quick ? 300 : 100_000),
    compare('Milliseconds on a site in three languages, by its posts', 'posts', quick ? 10 : 2000),
    compare('Milliseconds on a site whose pages each have a permalink and a redirect', 'permalinks', quick ? 10 : 2000),
  );
}
