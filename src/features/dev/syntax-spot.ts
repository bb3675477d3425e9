import { readFileSync } from 'node:fs';
import { parse } from 'acorn';
import { shownPath, statOf } from '../../lib/files.js';
import type { Spot } from '../../lib/stack-spot.js';

/** Node does not tell where an ES module's syntax error is, nor even in which of the imported files. */
export function syntaxSpot(error: unknown, imported: string[]): Spot | undefined {
  if (!(error instanceof SyntaxError)) return undefined;
  for (const path of imported.filter((file) => /\.m?js$/.test(file) && statOf(file)?.isFile())) {
    const text = readFileSync(path, 'utf8');
    const place = faultIn(text, 'module');
    if (place && faultIn(text, 'commonjs'))
      return { path: shownPath(path), line: place.line, column: place.column + 1 };
  }
  return undefined;
}

function faultIn(text: string, sourceType: 'module' | 'commonjs'): { line: number; column: number } | undefined {
  try {
    return void parse(text, { ecmaVersion: 'latest', sourceType });
  } catch (error) {
    return (error as { loc?: { line: number; column: number } }).loc;
  }
}
