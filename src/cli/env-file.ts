import { join, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { MatryoshkaError, messageOf } from '../lib/error.js';
import { readText, shownPath, statOf } from '../lib/files.js';

/**
 * Reads the files that the site's `package.json` names in `matryoshka.env`. The config cannot name them, since it is
 * code that may need them. A variable that is set already keeps its value, and a file that is missing is skipped.
 */
export function loadEnv(dir: string): void {
  const manifest = join(resolve(dir), 'package.json');
  if (!statOf(manifest)?.isFile()) return;
  const refuse = (reason: string, hint?: string): MatryoshkaError =>
    new MatryoshkaError('OPTION', reason, { file: shownPath(manifest), hint });
  let settings: unknown;
  try {
    settings = JSON.parse(readText(manifest))?.matryoshka;
  } catch (error) {
    throw refuse(`this is not JSON: ${messageOf(error)}`);
  }
  if (settings === undefined) return;
  const names = [Object(settings).env].flat();
  if (Object.keys(Object(settings)).length !== 1 || !names.every((name) => typeof name === 'string'))
    throw refuse(
      '"matryoshka" takes only "env", with the name of a file or a list of names',
      'Write "matryoshka": { "env": ".env" }. Other options go in the config file.',
    );
  for (const path of names.map((name) => resolve(dir, name)).filter((path) => statOf(path)?.isFile()))
    for (const [name, value] of Object.entries(parseEnv(readText(path)))) process.env[name] ??= value;
}
