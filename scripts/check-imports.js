// Holds the shape of src/: imports point one way, no file is in a cycle, and the core names no feature.
// Imports of types count too. Usage: node scripts/check-imports.js [folder]
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';

const CORE = ['compile', 'render', 'actions', 'site'];
/** A file may import from its own layer and from those before it. `.` is the files at the top. */
const LAYERS = ['lib', ...CORE, 'markup', 'features', '.', 'cli'];
const FEATURE_WORDS = /widget|fragment|composed page|\bsoap|wsdl|turbo|markdown|\basset|\bbem\b|\blang\b|\bfilters\b/i;
const IMPORT = /(?:\bfrom |\bimport |\bimport\(|\bdeclare module )'(\.[^']*)\.js'/g;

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
  const word = CORE.includes(layer) && FEATURE_WORDS.exec(text)?.[0];
  if (word) faults.push(`${file} is core, and names a feature: "${word}"`);
  // The package's entry exports from every layer, and nothing imports it.
  for (const target of file === 'index.ts' ? [] : targets) {
    const feature = featureOf(target);
    if (LAYERS.indexOf(layerOf(target)) > LAYERS.indexOf(layer)) faults.push(`${file} imports upwards: ${target}`);
    else if (feature && feature !== featureOf(file) && target !== `features/${feature}/index.ts`)
      faults.push(`${file} goes past the entry of a feature: ${target}`);
  }
}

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
