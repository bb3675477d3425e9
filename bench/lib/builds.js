import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { inTurn, supervise } from './processes.js';
import { median, megabytes } from './report.js';
import { assertSamePage } from './same-page.js';

const REPORT_PEAK = fileURLToPath(new URL('../programs/report-peak.cjs', import.meta.url));
export const ELEVENTY = [
  fileURLToPath(new URL('../node_modules/@11ty/eleventy/cmd.cjs', import.meta.url)),
  '--quiet',
  '--output=out',
];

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
    assertSamePage(`${name}'s ${page.url}`, html, page.html);
  }
  return { seconds, peak: megabytes(Number(peak)) };
}

/**
 * For each tool, the median time and the highest resident size of its whole command. It must write all `pages`.
 * A tool with `edited` runs again over its last output, after a blank line was added to that source file.
 */
export async function compareBuilds(tools, pages, rounds) {
  const runs = new Map(tools.map((tool) => [tool, []]));
  for (let round = 0; round < rounds; round++)
    for (const tool of inTurn(tools, round)) {
      const first = await build(tool, pages);
      if (tool.edited) appendFileSync(join(tool.root, tool.edited), '\n');
      runs.get(tool).push({ ...first, rebuild: tool.edited && (await build(tool, pages)).seconds });
      rmSync(join(tool.root, 'out'), { recursive: true });
    }
  return [...runs.values()].map((list) => ({
    seconds: median(list.map(({ seconds }) => seconds)),
    rebuild: list[0].rebuild && median(list.map(({ rebuild }) => rebuild)),
    peak: Math.max(...list.map(({ peak }) => peak)),
  }));
}
