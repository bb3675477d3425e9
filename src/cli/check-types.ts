import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Site } from '../core/site/site.js';
import { MatryoshkaError, offsetAt, type Source } from '../lib/error.js';
import { normalize, readText, realPath, shownPath, statOf } from '../lib/files.js';
import { readTsconfig } from '../lib/loader/tsconfig.js';
import { requireLater } from '../lib/require-later.js';
import type { Findings } from './findings.js';
import { sourceFiles } from './inventory.js';
import { TSCONFIG } from './site-tsconfig.js';
import { copyForTypes } from './yarn-pnp.js';

const PACKAGE = 'koa-matryoshka';
/** Other files' faults are not listed unless the site's own tsconfig.json asks for types. */
const SITE_FILE = /(?:\.tpl|(?:\.server|_module|matryoshka\.config|tsconfig)\.\w+)$/;
const FAULT = /^(?:(.+)\((\d+),(\d+)\): )?error (\D*)(\d+): (.*(?:\n +.*)*)/gm;

/** Runs `tsc` if the site or the flag asks for it. Gives a note if it was asked for and cannot run. */
export function checkTypes(site: Site, dir: string, isAsked: boolean, findings: Findings): string | undefined {
  const isNamed = namesMapper(join(dir, 'tsconfig.json'));
  if (!isNamed && !isAsked) return undefined;
  const scratch = realPath(mkdtempSync(join(tmpdir(), 'matryoshka-types-')));
  try {
    return runCompiler({ site, dir, copy: copyForTypes(dir, scratch) ?? dir, scratch, isNamed, isAsked }, findings);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

interface TypeCheck {
  readonly site: Site;
  readonly dir: string;
  /** The folder that the compiler reads: `dir`, or a copy of it. */
  readonly copy: string;
  readonly scratch: string;
  /** Whether the site's own tsconfig.json names the mapper. */
  readonly isNamed: boolean;
  readonly isAsked: boolean;
}

function runCompiler(check: TypeCheck, findings: Findings): string | undefined {
  const { site, dir, copy, isNamed, isAsked } = check;
  const tsconfig = join(copy, 'tsconfig.json');
  const folders = createRequire(tsconfig).resolve.paths(PACKAGE) ?? [];
  const find = (name: string): string | undefined =>
    folders.map((folder) => join(folder, name)).find((path) => statOf(join(path, 'package.json')));
  const typescript = find('typescript');
  const [major = 0, minor = 0] = typescript ? manifestIn(typescript).version.split('.').map(Number) : [];
  const { dependencies, devDependencies } = statOf(join(dir, 'package.json')) ? manifestIn(dir) : Object();
  const absent = Object.keys({ ...dependencies, ...devDependencies, ...(isNamed && { [PACKAGE]: '' }) }).find(
    (name) => !find(name),
  );
  const isTooOld = major * 100 + minor < 701;
  if (isTooOld || absent) {
    const lack = isTooOld ? 'TypeScript 7.1 or later is not installed' : `${absent} is not installed`;
    const hint = `Run: npm install${isTooOld ? ' --save-dev typescript@^7.1 @types/node' : ''}`;
    if (isAsked) throw new MatryoshkaError('COMMAND', `cannot check types: ${lack}`, { hint });
    return `Types were not checked: ${lack}. ${hint}`;
  }

  const project = isNamed ? tsconfig : writeProject(check, folders);
  const flags = ['--project', project, '--runExternalCode', '--noEmit', '--pretty', 'false'];
  const tsc = join(typescript as string, 'bin/tsc');
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, ...flags], {
    cwd: copy,
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  const faults = [...stdout.replaceAll('\r\n', '\n').matchAll(FAULT)];
  if (status !== 0 && faults.length === 0)
    throw new MatryoshkaError('COMMAND', `tsc failed: ${stdout}${stderr}`.trim());
  for (const [, name, line, column, origin, number, message = ''] of faults) {
    const path = name && resolve(dir, name);
    // A fault of syntax anywhere stops the check, so it is always listed.
    if (!isNamed && path && !SITE_FILE.test(path) && !/^1\d{3}$/.test(number ?? '')) continue;
    const source = path ? sourceAt(path, site) : undefined;
    const offset = source && offsetAt(source.text, Number(line), Number(column));
    // The compiler has told of a template that does not parse in the same words, so it is listed once.
    findings.add(
      'error',
      origin === 'TS' || !path?.endsWith('.tpl') ? 'TYPE' : 'SYNTAX',
      message,
      undefined,
      source,
      offset,
    );
  }
  return undefined;
}

/** `tsc` reads a file that is in no known encoding too. */
function sourceAt(path: string, site: Site): Source {
  try {
    return { file: shownPath(path), text: readText(path, site.options.encoding) };
  } catch {
    return { file: shownPath(path), text: statOf(path) ? normalize(readFileSync(path, 'utf8')) : '' };
  }
}

function manifestIn(folder: string): { version: string; dependencies?: object; devDependencies?: object } {
  return JSON.parse(readText(join(folder, 'package.json')));
}

function namesMapper(tsconfig: string): boolean {
  if (!statOf(tsconfig)) return false;
  const { parse } = requireLater('jsonc-parser') as typeof import('jsonc-parser');
  const { files } = readTsconfig(tsconfig);
  return files.some((file) =>
    [parse(readText(file))?.contentMappers].flat().some((mapper) => mapper?.package === PACKAGE),
  );
}

/** `check` writes nothing to the site, so a project that names the mapper is made elsewhere. */
function writeProject({ site, dir, copy, scratch }: TypeCheck, folders: string[]): string {
  const tsconfig = join(copy, 'tsconfig.json');
  const inCopy = (path: string): string => resolve(copy, relative(dir, path));
  const own = copy === dir ? fileURLToPath(new URL('../..', import.meta.url)) : join(copy, 'node_modules', PACKAGE);
  mkdirSync(join(scratch, 'node_modules'));
  symlinkSync(own, join(scratch, 'node_modules', PACKAGE), 'junction');
  const typeRoots = folders.map((folder) => join(folder, '@types'));
  const types = typeRoots.some((folder) => statOf(join(folder, 'node'))) ? ['node'] : [];
  const options = {
    root: inCopy(site.root),
    templates: site.store.options.folders.map(inCopy),
    www: inCopy(site.www.folder),
    components: site.options.components,
  };
  const project = {
    ...(statOf(tsconfig)
      ? { extends: tsconfig, compilerOptions: { typeRoots, allowJs: true, rootDir: '/' } }
      : { compilerOptions: { ...TSCONFIG.compilerOptions, typeRoots, types } }),
    contentMappers: [{ package: PACKAGE, options }],
    files: sourceFiles(site, /\.tpl$/)
      .map(realPath)
      .map(inCopy),
    // Any file may declare fields of `load` or of `ctx.state`.
    include: [join(copy, '**/*.ts'), join(copy, 'matryoshka.config.*')],
    exclude: [join(copy, 'node_modules'), join(copy, 'dist')],
  };
  writeFileSync(join(scratch, 'tsconfig.json'), JSON.stringify(project));
  return join(scratch, 'tsconfig.json');
}
