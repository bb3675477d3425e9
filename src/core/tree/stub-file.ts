import { linkSync, lstatSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { toUnicodeEscape } from '../../lib/escape/code.js';
import { readText, statOf } from '../../lib/files.js';
import { requireLater } from '../../lib/require-later.js';
import type { Syntax } from '../../lib/syntax/syntax.js';

const MARK = '/* made by create.file */';
const LITERAL = /'((?:[^'\\\n]|\\.)*)'/;
/** No stub is longer, so a larger file need not be read to know that it is not one. */
const LONGEST_STUB = 16_384;

/** The one line of a stub. Users commit these, so every later version has to recognise it. */
export function stubText(template: string, { config }: Syntax): string {
  const escaped = (char: string): string => (char === "'" || char === '\\' ? `\\${char}` : toUnicodeEscape(char));
  const literal = template.replace(/['\\<>\p{Cc}\p{Cs}\u2028\u2029]/gu, escaped);
  return `${config.tags[0]}${config.parse.exec} load.integration('${literal}') ${MARK} ${config.tags[1]}\n`;
}

/** The name in a stub, or undefined if the text is anything else. */
export function templateOf(text: string, syntax: Syntax): string | undefined {
  if (text.replace(LITERAL, "''") !== stubText('', syntax)) return undefined;
  return LITERAL.exec(text)?.[1]?.replace(/\\(?:u([\da-f]{4})|(.))/g, (_, code, char) =>
    code ? String.fromCharCode(Number.parseInt(code, 16)) : char,
  );
}

/** The text of a file that is still exactly a stub, whatever line end a checkout gave it. */
export function readStub(path: string, syntax: Syntax): string | undefined {
  try {
    if (!lstatSync(path).isFile() || (statOf(path)?.size ?? 0) > LONGEST_STUB) return undefined;
    const text = readText(path).replace(/\n?$/, '\n');
    return templateOf(text, syntax) === undefined ? undefined : text;
  } catch {
    return undefined;
  }
}

export function makeFolders(path: string): void {
  (requireLater('mkdirp') as typeof import('mkdirp')).mkdirpSync(path);
}

/** No reader ever sees part of the file, also after a power cut. Unless `replace` is set, a file that is already there stays. */
export function writeWhole(path: string, text: string, replace: boolean): void {
  // The dot keeps a file that a killed process left behind from ever being served.
  const temporary = join(dirname(path), `.stub-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  try {
    writeFileSync(temporary, text, { flag: 'wx', flush: true });
    if (replace) renameSync(temporary, path);
    else claim(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

function claim(temporary: string, path: string): void {
  try {
    linkSync(temporary, path);
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST') return;
    // Some file systems have no hard links.
    if (!/^E(?:PERM|NOTSUP|OPNOTSUPP|NOSYS)$/.test(code)) throw error;
    if (!lstatSync(path, { throwIfNoEntry: false })) renameSync(temporary, path);
  }
}
