import { fileURLToPath } from 'node:url';
import { isInside, shownPath } from './files.js';

export interface Spot {
  path: string;
  line: number;
  column: number;
}

/** The first place in a stack, or in a message of esbuild's, that is in the site's own code, which may reach outside the root. */
export function spotIn(stack: string, root: string, imported: string[] = []): Spot | undefined {
  for (const [, file = '', line, column = 1] of stack.matchAll(
    /((?:file:\/\/|[A-Z]:\\|\/)[^\n?]*?)(?:\?[\w=]+)?:(\d+)(?::(\d+)|$)/gm,
  )) {
    const path = file.startsWith('file:') ? fileURLToPath(file) : file;
    if ((isInside(root, path) || imported.includes(path)) && !path.includes('node_modules'))
      return { path: shownPath(path), line: Number(line), column: Number(column) };
  }
  return undefined;
}
