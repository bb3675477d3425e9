// Engines that read the same `.ejs` files, in the form of those in `engines.js`.
import { readdirSync, readFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import { makeFolder } from '../lib/site.js';
import { folderOf, withLayouts } from './engines.js';

const FILES = readdirSync(folderOf('ejs'));
const each = (prepare) => withLayouts(Object.fromEntries(FILES.map((file) => [parse(file).name, prepare(file)])));

/** The render suite's EJS pages as apps write them: with bare names, and includes from the file's own folder. */
export function makeViews() {
  const asInApps = (source) => source.replace(/\bit\./g, '').replaceAll("include('/", "include('");
  process.env.BENCH_VIEWS = makeFolder(
    Object.fromEntries(FILES.map((file) => [file, asInApps(readFileSync(join(folderOf('ejs'), file), 'utf8'))])),
  );
}

async function ours(ejs) {
  const { Engine } = await import('../../dist/engine.js');
  const engine = new Engine({ templates: process.env.BENCH_VIEWS, ejs });
  return each((file) => (data) => engine.renderSync(file, data));
}

async function real(name) {
  const { default: ejs } = await import(name);
  return each((file) => {
    const filename = join(process.env.BENCH_VIEWS, file);
    return ejs.compile(readFileSync(filename, 'utf8'), { filename, cache: true });
  });
}

export const ejsReaders = {
  'ejs: true': () => ours(true),
  'ejs: { exact: true }': () => ours({ exact: true }),
  'ejs 3': () => real('ejs3'),
  'ejs 7': () => real('ejs'),
};
