import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join, relative } from 'node:path';

export const stub = (template) => `<% load.integration('${template}') /* made by create.file */ %>\n`;

export const read = (root, name) => fs.readFileSync(join(root, name), 'utf8');

/** The files and folders below `root`, sorted. It follows no link. */
export function tree(root, from = root) {
  const entries = fs.existsSync(from) ? fs.readdirSync(from, { withFileTypes: true }) : [];
  return entries
    .flatMap((entry) => {
      const path = join(from, entry.name);
      return entry.isDirectory() ? [`${relative(root, path)}/`, ...tree(root, path)] : [relative(root, path)];
    })
    .sort();
}

/** The calls of `node:fs` that name something below `root` while `work` runs, as `statSync www/a.tpl`. */
export async function fileCalls(root, work) {
  const calls = [];
  const originals = [fs.realpathSync, fs, fs.promises].flatMap((owner) =>
    Object.keys(owner)
      .filter((name) => /^[a-z]/.test(name) && typeof Object.getOwnPropertyDescriptor(owner, name).value === 'function')
      .map((name) => [owner, name, owner[name]]),
  );
  for (const [owner, name, original] of originals) {
    owner[name] = new Proxy(original, {
      apply(target, self, args) {
        if (typeof args[0] === 'string' && args[0].startsWith(root)) calls.push(`${name} ${relative(root, args[0])}`);
        return Reflect.apply(target, self, args);
      },
    });
  }
  syncBuiltinESMExports();
  try {
    await work();
  } finally {
    for (const [owner, name, original] of originals) owner[name] = original;
    syncBuiltinESMExports();
  }
  return calls;
}
