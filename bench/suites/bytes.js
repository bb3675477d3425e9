// Would writing pre-encoded static text straight into the response's bytes beat joining a string and encoding it?
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inTurn } from '../lib/processes.js';
import { geometricMean, median, table } from '../lib/report.js';
import { data } from '../pages/data.js';
import { engines, folderOf } from '../pages/engines.js';

const PAGES = Object.keys(data);
const scratch = Buffer.allocUnsafeSlow(1 << 20);
const flat = (text) => Buffer.from(text).toString();

/** A rendered page, cut again into the templates' own text and the values between. */
function piecesOf(page) {
  const folder = folderOf('matryoshka');
  const sources = readdirSync(folder).map((file) => readFileSync(join(folder, file), 'utf8'));
  const texts = sources.flatMap((source) => source.split(/<%=.*?%>|<%.*?%>\n?/s)).filter((text) => text.length > 1);
  const pattern = texts
    .sort((a, b) => b.length - a.length)
    .map((text) => text.replace(/[^\p{L}\d\s]/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`));
  const pieces = [];
  for (const [index, text] of page.split(new RegExp(`(${pattern.join('|')})`)).entries()) {
    const isStatic = index % 2 === 1;
    if (isStatic && pieces.at(-1)?.isStatic) pieces.at(-1).text += text;
    else if (text) pieces.push({ isStatic, text });
  }
  return pieces.map(({ isStatic, text }) => ({ text: flat(text), bytes: isStatic ? Buffer.from(text) : undefined }));
}

function joined(pieces) {
  let page = '';
  for (const { text } of pieces) page += text;
  return Buffer.from(page);
}

function preEncoded(pieces) {
  let end = 0;
  for (const { text, bytes } of pieces) {
    if (bytes) scratch.set(bytes, end);
    end += bytes ? bytes.length : scratch.write(text, end);
  }
  return Buffer.from(scratch.subarray(0, end));
}

export async function run({ quick }) {
  const prepare = await engines.matryoshka();
  const rows = PAGES.map((page) => {
    const html = prepare(page)(data[page]);
    const pieces = piecesOf(html);
    const ways = [joined, preEncoded].map((encode) => ({ encode, samples: [] }));
    for (const { encode } of ways) assert.equal(encode(pieces).toString(), html);
    for (let round = 0; round < (quick ? 3 : 41); round++) {
      for (const { encode, samples } of inTurn(ways, round)) {
        const start = performance.now();
        for (let index = 0; index < 500; index++) encode(pieces);
        samples.push((performance.now() - start) * 2);
      }
    }
    const [string, bytes] = ways.map(({ samples }) => median(samples));
    return [page, string, bytes, string / bytes];
  });
  table(
    'Microseconds from escaped pieces to bytes',
    ['page', 'joined string', 'pre-encoded', 'speed of pre-encoded'],
    [...rows, ['geometric mean', '', '', geometricMean(rows.map((row) => row[3]))]],
  );
}
