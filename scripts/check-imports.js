// Holds the shape of src/: imports point one way, features reach the core only through its API, and no file is in a cycle.
// Imports of types count too. A `declare module`, by which a feature adds to a type, has to name the type's own file.
// Usage: node scripts/check-imports.js [folder]
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A file may import from its own layer and from those before it. `.` is the files at the top. */
const LAYERS = ['lib', 'core', 'features', '.', 'cli'];
const API = 'core/api.ts';
/** The API is meant to be read whole. A name that only one feature needs often belongs in that feature. */
const MOST_NAMES = 110;
const IMPORT = /(?:\bfrom |\bimport |\bimport\()'(\.[^']*)\.js'/g;

const root = process.argv[2] ?? fileURLToPath(new URL('../src', import.meta.url));
const files = readdirSync(root, { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts'));
const layerOf = (file) => (file.includes('/') ? file.split('/')[0] : '.');
const featureOf = (file) => /^features\/([^/]+)/.exec(file)?.[1];
const faults = [];
const imports = new Map();

for (const file of files) {
  const text = readFileSync(join(root, file), 'utf8');
  const layer = layerOf(file);
  const targets = [...text.matchAll(IMPORT)].map(([, path]) => `${posix.join(posix.dirname(file), path)}.ts`);
  imports.set(file, targets);
  if (!LAYERS.includes(layer)) faults.push(`${file} is in none of the layers`);
  // The package's entry exports from every layer, and nothing imports it.
  for (const target of file === 'index.ts' ? [] : targets) {
    const feature = featureOf(target);
    if (LAYERS.indexOf(layerOf(target)) > LAYERS.indexOf(layer)) faults.push(`${file} imports upwards: ${target}`);
    else if (layer === 'features' && layerOf(target) === 'core' && target !== API)
      faults.push(`${file} goes past the API of the core: ${target}`);
    else if (feature && feature !== featureOf(file) && target !== `features/${feature}/index.ts`)
      faults.push(`${file} goes past the entry of a feature: ${target}`);
  }
}

const api = files.includes(API) ? readFileSync(join(root, API), 'utf8') : '';
const names = [...api.matchAll(/^export (?:type )?\{([^}]*)\}/gm)].flatMap(([, list]) =>
  list.match(/\w+(?=\s*(?:,|$))/g),
);
if (/^export (?:type )?\*/m.test(api)) faults.push(`${API} has to list its names`);
if (names.length > MOST_NAMES) faults.push(`${API} has ${names.length} names, which is more than ${MOST_NAMES}`);

const done = new Set();
function follow(file, path) {
  if (path.includes(file)) faults.push(`a cycle: ${[...path.slice(path.indexOf(file)), file].join(' > ')}`);
  else if (!done.has(file)) {
    for (const target of imports.get(file) ?? []) follow(target, [...path, file]);
    done.add(file);
  }
}
for (const file of files) follow(file, []);

console.log(faults.join('\n') || `The imports of ${files.length} files are in order.`);
process.exitCode = faults.length > 0 ? 1 : 0;
