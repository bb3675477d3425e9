import { isAscii, isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { LRUCache } from 'lru-cache';
import type { Site } from '../../core/api.js';

export const UTF8 = '; charset=utf-8';
const SAMPLE_BYTES = 64 * 1024;
const DECLARED =
  /<meta\s[^>]*charset\s*=\s*["']?([\w.:-]+)|^@charset "([\w.:-]+)"|^<\?xml[^>]*encoding=["']([\w.:-]+)/i;
const known = new LRUCache<string, string>({ max: 1000 });

/** The end of a static text file's type. A header wins over the file's own declaration, so it must not guess UTF-8. */
export function charsetOf(site: Site, path: string, version: string, bytes?: Buffer): string {
  const key = `${site.options.encoding} ${version} ${path}`;
  const charset = known.get(key) ?? read(site, bytes?.subarray(0, SAMPLE_BYTES) ?? sampleOf(path));
  known.set(key, charset);
  return charset;
}

function read({ options }: Site, sample: Buffer): string {
  const mark = sample.toString('hex', 0, 2);
  if (mark === 'fffe' || mark === 'feff') return `; charset=utf-16${mark === 'fffe' ? 'le' : 'be'}`;
  const declared = DECLARED.exec(sample.toString('latin1'))?.slice(1).find(Boolean)?.toLowerCase();
  // The sample may end inside a character.
  const isValid = (sample.length < SAMPLE_BYTES ? [0] : [0, 1, 2, 3]).some((cut) =>
    isUtf8(sample.subarray(0, sample.length - cut)),
  );
  if (isValid && !(declared && sample.length === SAMPLE_BYTES && isAscii(sample))) return UTF8;
  const charset = declared ?? options.encoding;
  return charset ? `; charset=${charset}` : '';
}

/** A file that cannot be read fails when it is sent. */
function sampleOf(path: string): Buffer {
  const bytes = Buffer.allocUnsafe(SAMPLE_BYTES);
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    return bytes.subarray(0, readSync(file, bytes));
  } catch {
    return Buffer.alloc(0);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
