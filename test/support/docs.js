import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT, project } from './files.js';

const FENCE = /^( *)(`{3,})([^`\n]*)\n([\s\S]*?)^\1\2 *$/gm;
const WORD = /([\w-]+)(?:=(?:'([^']*)'|"([^"]*)"|(\S*)))?/g;

/** The fenced blocks of a doc, each with the words after its language. */
export function blocksOf(markdown) {
  return [...markdown.matchAll(FENCE)].map(({ 1: indent, 3: info, 4: text, index }) => ({
    line: markdown.slice(0, index).split('\n').length,
    text: text.replace(new RegExp(`^${indent}`, 'gm'), ''),
    words: Object.fromEntries([...info.matchAll(WORD)].map(([, key, a, b, c]) => [key, a ?? b ?? c ?? true])),
  }));
}

/** The example site of a doc: its blocks that name a file. */
export function filesOf(doc) {
  const blocks = blocksOf(readFileSync(join(PROJECT, doc), 'utf8').replaceAll('\r\n', '\n'));
  return Object.fromEntries(blocks.filter(({ words }) => words.file).map(({ words, text }) => [words.file, text]));
}

const SEED = `import { db } from '../lib/db.js';
import { addUser } from '../lib/users.js';

export default {
  async post() {
    await addUser('ann', 'oolong', 'admin');
    for (let id = 1; id <= 30; id++) db.run('insert into teas (name, price) values (?, 3)', 'Tea ' + id);
  },
};`;

/** The shop of the recipes. A POST to /seed gives it a user and thirty teas. */
export function newShop(more = {}) {
  const packages = ['node-sqlite3-wasm', 'htmx.org', 'koa-compress', 'koa-helmet', 'helmet', 'nodemailer'];
  return project({ ...filesOf('docs/recipes.md'), 'www/seed.server.js': SEED, ...more }, packages);
}
