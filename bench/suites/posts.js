// `build` of a blog in Markdown, beside Eleventy. Neither colours code.

import { compareBuilds, ELEVENTY } from '../lib/builds.js';
import { atLeast, atMost, table, targets } from '../lib/report.js';
import { COMMAND, makeFolder, makeSite } from '../lib/site.js';
import { eleventyBlog, expectedPages, matryoshkaBlog, postsOf } from '../pages/posts.js';

/** Ten times the posts would cost 10 times as much if linear, and 100 times if quadratic. */
const IN_STEP = 12;

function compare(count, rounds, withPeer) {
  const posts = postsOf(count);
  const tools = [
    { name: 'matryoshka', root: makeSite(matryoshkaBlog(posts)), args: [COMMAND, 'build', '--out', 'out'] },
  ];
  if (withPeer) {
    const edited = `${posts[0].url}index.md`;
    tools[0].edited = `www${edited}`;
    tools.push({ name: 'Eleventy', root: makeFolder(eleventyBlog(posts)), args: ELEVENTY, edited });
  }
  return compareBuilds(tools, expectedPages(posts), rounds);
}

export async function run({ quick }) {
  const [count, rounds] = quick ? [20, 1] : [2000, 3];
  const [ours, theirs] = await compare(count, rounds, true);
  const [many] = await compare(count * 10, 1, false);
  table(
    `The whole command, with a list of ten posts a page (median of ${rounds}; the largest once)`,
    ['tool', 'posts', 'seconds', 'seconds for a rebuild', 'peak MB'],
    [
      ['matryoshka', count, ours.seconds, ours.rebuild, ours.peak],
      ['Eleventy', count, theirs.seconds, theirs.rebuild, theirs.peak],
      ['matryoshka', count * 10, many.seconds, '', many.peak],
    ],
  );
  targets(
    atLeast(1.5, `speed against Eleventy at ${count} posts`, theirs.seconds / ours.seconds),
    atLeast(1.5, 'the same for a rebuild', theirs.rebuild / ours.rebuild),
    atMost(IN_STEP, 'growth of time for 10 times the posts', many.seconds / ours.seconds),
  );
}
