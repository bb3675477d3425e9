// Both sites share one process: two processes that run the same code can differ by more than is being looked for.
import assert from 'node:assert/strict';
import { matryoshka } from '../../dist/index.js';
import { inTurn } from '../lib/processes.js';
import { atLeast, median, table, targets } from '../lib/report.js';
import { assertSamePage } from '../lib/same-page.js';
import { makeSite, stub } from '../lib/site.js';
import { visit } from '../lib/socketless.js';
import { data } from '../pages/data.js';
import { FEATURE_OPTIONS, FEATURE_PAGE, featureFiles } from '../pages/features.js';
import { handWritten } from '../pages/hand-written.js';

const PAGES = ['small', 'partials'];
const AS_FAST = 0.95;
const BATCH = 500;

function prepend(load, ctx) {
  ctx.state = data[load.path[0]] ?? ctx.state;
}

export async function run({ quick }) {
  const stubs = Object.fromEntries(PAGES.map((page) => [`www/${page}/index.tpl`, stub(`${page}.tpl`)]));
  const plain = matryoshka({ root: makeSite(stubs), prepend });
  const full = matryoshka({ root: makeSite({ ...stubs, ...featureFiles() }), prepend, ...FEATURE_OPTIONS });
  // Features that the site failed to find would cost nothing, and prove nothing.
  assert.match(await visit(full, FEATURE_PAGE.path), FEATURE_PAGE.pattern);

  const rows = [];
  for (const page of PAGES) {
    const url = `/${page}/`;
    const expected = await visit(plain, url);
    assertSamePage(`the ${page} page`, expected, handWritten[page](data[page]));
    const sites = [plain, full].map((site) => ({ site, samples: [] }));
    for (let round = 0; round < (quick ? 3 : 101); round++) {
      for (const { site, samples } of inTurn(sites, round)) {
        const start = performance.now();
        for (let index = 0; index < BATCH; index++) await visit(site, url, expected);
        samples.push(((performance.now() - start) * 1000) / BATCH);
      }
    }
    const [without, beside] = sites.map(({ samples }) => median(samples));
    rows.push([page, without, beside, without / beside]);
  }
  table(
    'Microseconds a request through the middleware',
    ['page', 'plain site', 'with unused features', 'speed as a multiple'],
    rows,
  );
  targets(...rows.map(([page, , , ratio]) => atLeast(AS_FAST, `${page} with unused features against without`, ratio)));
}
