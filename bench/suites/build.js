import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { inTurn, supervise } from '../lib/processes.js';
import { atLeast, atMost, median, megabytes, table, targets } from '../lib/report.js';
import { assertSamePage } from '../lib/same-page.js';
import { COMMAND, makeFolder, makeSite } from '../lib/site.js';
import { eleventyFiles, expectedHtml, linkedPages, matryoshkaFiles, PRIVACY } from '../pages/linked.js';

const REPORT_PEAK = fileURLToPath(new URL('../programs/report-peak.cjs', import.meta.url));
const ELEVENTY = fileURLToPath(new URL('../node_modules/@11ty/eleventy/cmd.cjs', import.meta.url));
/** Ten times the pages would cost 10 times as much if linear, and 100 times if quadratic. */
const IN_STEP = 12;

async function build({ name, root, args }, pages) {
  const start = performance.now();
  const child = spawn(process.execPath, ['--require', REPORT_PEAK, ...args], {
    cwd: root,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  supervise(child);
  const [[code], printed, errors, peak] = await Promise.all([once(child, 'exit'), ...child.stdio.slice(1).map(text)]);
  const seconds = (performance.now() - start) / 1000;
  if (code !== 0) throw new Error(`${name} failed to build:\n${printed}${errors}`);
  for (const page of pages) {
    const html = readFileSync(join(root, 'out', page.url, 'index.html'));
    assertSamePage(`${name}'s ${page.url}`, html, expectedHtml(page));
  }
  rmSync(join(root, 'out'), { recursive: true });
  return { seconds, peak: megabytes(Number(peak)) };
}

async function compare(count, rounds) {
  const pages = [...linkedPages(count - 1), PRIVACY];
  const tools = [
    { name: 'matryoshka', root: makeSite(matryoshkaFiles(pages)), args: [COMMAND, 'build', '--out', 'out'], runs: [] },
    { name: 'Eleventy', root: makeFolder(eleventyFiles(pages)), args: [ELEVENTY, '--quiet', '--output=out'], runs: [] },
  ];
  for (let round = 0; round < rounds; round++)
    for (const tool of inTurn(tools, round)) tool.runs.push(await build(tool, pages));
  const [ours, theirs] = tools.map(({ runs }) => ({
    seconds: median(runs.map(({ seconds }) => seconds)),
    peak: Math.max(...runs.map(({ peak }) => peak)),
  }));
  return { pages: count.toLocaleString('en'), ours, theirs, speed: theirs.seconds / ours.seconds };
}

export async function run({ quick }) {
  const [count, rounds] = quick ? [20, 1] : [1000, 3];
  const few = await compare(count, rounds);
  const many = await compare(count * 10, rounds);
  table(
    `The whole command, into an empty folder (median time and highest resident size of ${rounds})`,
    ['pages', 'our seconds', "Eleventy's seconds", 'our speed as a multiple', 'our MB', "Eleventy's MB"],
    [few, many].map(({ pages, ours, theirs, speed }) => [
      pages,
      ours.seconds,
      theirs.seconds,
      speed,
      ours.peak,
      theirs.peak,
    ]),
  );
  targets(
    atMost(IN_STEP, 'growth of time for 10 times the pages', many.ours.seconds / few.ours.seconds),
    atMost(500, `peak MB at ${many.pages} pages`, many.ours.peak),
    ...[few, many].map(({ pages, speed }) => atLeast(2, `speed against Eleventy at ${pages} pages`, speed)),
  );
}
