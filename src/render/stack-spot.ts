import { fileURLToPath } from 'node:url';
import { isInside, shownPath } from './files.js';

export interface Spot {
  path: string;
  line: number;
  column: number;
}

/** The first place in a stack, or in a message of esbuild's, that is in the site's own code. */
export function spotIn(stack: string, root: string): Spot | undefined {
  for (const [, file = '', line, column] of stack.matchAll(
    /((?:file:\/\/|[A-Z]:\\|\/)[^\n?]*?)(?:\?[\w=]+)?:(\d+):(\d+)/g,
  )) {
    const path = file.startsWith('file:') ? fileURLToPath(file) : file;
    if (isInside(root, path) && !path.includes('node_modules'))
      return { path: shownPath(path), line: Number(line), column: Number(column) };
  }
  return undefined;
}
