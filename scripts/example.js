// Starts one of examples/: its own app.js if it has one, and otherwise `matryoshka serve`.
import { existsSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const examples = new URL('../examples/', import.meta.url);
const name = process.argv[2];
if (!readdirSync(examples).includes(name)) {
  console.error(`Name an example, as in "npm run example tracker". There are: ${readdirSync(examples).join(', ')}.`);
  process.exit(1);
}
const app = new URL(`${name}/app.js`, examples);
process.argv.splice(2, 1, 'serve', fileURLToPath(new URL(name, examples)));
await import(existsSync(app) ? app : '../dist/cli/main.js');
