import { compareBuilds, ELEVENTY } from '../lib/builds.js';
import { atLeast, atMost, table, targets } from '../lib/report.js';
import { COMMAND, makeFolder, makeSite } from '../lib/site.js';
import { eleventyFiles, expectedHtml, linkedPages, matryoshkaFiles, PRIVACY } from '../pages/linked.js';

/** Ten times the pages would cost 10 times as much if linear, and 100 times if quadratic. */
const IN_STEP = 12;

async function compare(count, rounds) {
  const pages = [...linkedPages(count - 1), PRIVACY];
  const tools = [
    { name: 'matryoshka', root: makeSite(matryoshkaFiles(pages)), args: [COMMAND, 'build', '--out', 'out'] },
    { name: 'Eleventy', root: makeFolder(eleventyFiles(pages)), args: ELEVENTY },
  ];
  const expected = pages.map((page) => ({ url: page.url, html: expectedHtml(page) }));
  const [ours, theirs] = await compareBuilds(tools, expected, rounds);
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
