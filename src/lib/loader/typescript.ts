import type { TransformOptions } from 'esbuild';
import { type Eventual, then } from '../eventual.js';
import { shownPath } from '../files.js';
import { requireLater } from '../require-later.js';
import type { Fault, Tsconfig } from './tsconfig.js';

/** A `.cts` file runs as an ES module too, so that its imports come through the hooks. */
const COMMONJS_NAMES =
  "import { createRequire as __createRequire } from 'node:module';" +
  'var require = __createRequire(import.meta.url), __filename = import.meta.filename, __dirname = import.meta.dirname;';

/** A site's TypeScript as an ES module. */
export function compileTypeScript(
  path: string,
  text: string,
  tsconfig: Tsconfig | undefined,
  isSync: boolean,
  supported?: TransformOptions['supported'],
): Eventual<{ code: string; fault?: Fault }> {
  const esbuild = requireLater('esbuild') as typeof import('esbuild');
  const { experimentalDecorators, useDefineForClassFields = false, emitDecoratorMetadata } = tsconfig?.options ?? {};
  const options: TransformOptions = {
    loader: 'ts',
    format: 'esm',
    banner: /\.cts$/i.test(path) ? COMMONJS_NAMES : '',
    sourcefile: path,
    sourcemap: 'inline',
    supported,
    target: `node${process.versions.node}`,
    // A field that is defined, not assigned, would hide what its decorator put on the prototype.
    tsconfigRaw: {
      compilerOptions: experimentalDecorators ? { experimentalDecorators, useDefineForClassFields } : {},
    },
  };
  return then(isSync ? esbuild.transformSync(text, options) : esbuild.transform(text, options), ({ code }) => {
    if (!emitDecoratorMetadata || !code.includes('__decorateClass(')) return { code };
    const reason = 'emitDecoratorMetadata in tsconfig.json is not obeyed, so these decorators are told no types';
    const hint = "Name each type in its decorator, as in `@Column('text')`, or compile this file with `tsc`.";
    const details = { file: shownPath(path), text, offset: Math.max(0, text.search(/(?<=^\s*)@\w/m)), hint };
    return { code, fault: ['DECORATOR_METADATA', reason, details] };
  });
}

/** For a file that runs with no hooks. It gives undefined if that needs a tsconfig.json, awaits, or is broken. */
export async function compileAlone(path: string, text: string): Promise<string | undefined> {
  try {
    const { code } = await compileTypeScript(path, text, undefined, false, {
      'top-level-await': false,
      decorators: false,
    });
    return code.includes('__decorat') ? undefined : code;
  } catch {
    return undefined;
  }
}
