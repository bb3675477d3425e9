import { readdirSync, readFileSync } from 'node:fs';
import { METHODS } from 'node:http';
import { constants } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT } from './support/files.js';

/** The strings in capitals in the source that are no codes. */
const OTHER_WORDS = new Set([
  ...METHODS,
  ...Object.keys({ ...constants.errno, ...constants.signals }),
  ...[
    'ANY',
    'FILE',
    'HOST',
    'HTML',
    'IDAT',
    'README',
    'JSON',
    'METHODS',
    'PORT',
    'ROLES',
    'TOML',
    'URL',
    'UTC',
    'YAML',
  ],
]);

const read = (...path) => readFileSync(join(PROJECT, ...path), 'utf8');
const wordsIn = (text, pattern) => [...new Set(text.match(pattern))].filter((word) => !OTHER_WORDS.has(word)).sort();

test('docs/errors.md names each code of the source, and no other', () => {
  const files = readdirSync(join(PROJECT, 'src'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  const source = files.map((name) => read('src', name)).join('\n');
  const codes = wordsIn(source, /(?<=')(?!ERR_)[A-Z][A-Z_]{2,}(?=')/g);
  expect(codes).toContain('DECORATOR_METADATA');
  expect(wordsIn(read('docs/errors.md'), /(?<=`)[A-Z][A-Z_]{2,}(?=`)/g)).toEqual(codes);
});
