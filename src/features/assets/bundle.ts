import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parse } from 'acorn';
import { isPrivate, isServable } from '../../actions/folder.js';
import { MatryoshkaError, messageOf } from '../../compile/error.js';
import { isInside, readText, realPath, shownPath, statOf } from '../../render/files.js';
import { requireLater } from '../../render/require-later.js';
import { encodePath } from '../../site/query-string.js';

export interface BundleSource {
  /** Its place in URLs, such as `www/news`. */
  readonly id: string;
  readonly folder: string;
  /** Whether a folder inside belongs to it. */
  readonly holds?: (name: string) => boolean;
  /** Styles and scripts that have no file, by name. */
  readonly generated?: Record<string, string>;
  /** The styles and scripts to print tags for, by name or URL; by default those at the top of the folder. */
  readonly entries?: Entries;
}

export type Entries = Record<'css' | 'js', string[]>;

const IS_CODE = /\.(?:css|m?js)$/;
/** Code that starts with a slash, as a comment does, has a star or a space in it. */
export const IS_URL = /^(?:https?:\/)?\/[^\s*]+$/;

/**
 * The assets of one module or block. One hash covers them all, so that a stylesheet's relative `url()` finds
 * its image, and an edit to the image gives both a new address.
 */
export class Bundle {
  readonly id: string;
  readonly hash: string;
  readonly entries: Entries;
  /** The paths of all files, by name. */
  readonly files = new Map<string, string>();
  /** Styles and scripts as they were when hashed. */
  readonly #texts = new Map<string, string>();
  readonly #minified = new Map<string, string>();
  readonly #isModule = new Map<string, boolean>();
  readonly #dev: boolean;

  constructor(source: BundleSource, dev: boolean, encoding: string | undefined) {
    const hash = createHash('sha256').update(String(dev));
    this.id = source.id;
    this.#dev = dev;
    this.#list(source, '');
    for (const [name, path] of this.files) {
      if (IS_CODE.test(name)) this.#texts.set(name, readText(path, encoding));
      else hash.update(`${name}\0`).update(readFileSync(path));
    }
    for (const [name, text] of Object.entries(source.generated ?? {})) this.#texts.set(name, text);
    for (const [name, text] of this.#texts) hash.update(`${name}\0${text}\0`);
    const top = [...this.#texts.keys()].filter((name) => !name.includes('/'));
    const entries = {
      css: top.filter((name) => name.endsWith('.css')),
      js: top.filter((name) => !name.endsWith('.css')),
    };
    this.entries = source.entries ?? entries;
    this.hash = hash.digest('hex').slice(0, 12);
  }

  /** The address of a file, below the site's prefix. */
  urlOf(name: string): string {
    return `/_assets/${this.hash}/${encodePath(`${this.id}/-/${name}`)}`;
  }

  /** A style or a script as it is served. */
  text(name: string): string | undefined {
    const text = this.#texts.get(name);
    if (text === undefined || this.#dev || !name.endsWith('.css')) return text;
    if (!this.#minified.has(name)) this.#minified.set(name, this.#minify(name, text));
    return this.#minified.get(name);
  }

  source(name: string): string | undefined {
    return this.#texts.get(name);
  }

  /** Whether a browser can run this script only as an ES module. */
  isModule(name: string): boolean {
    let isModule = this.#isModule.get(name);
    if (isModule === undefined) {
      const text = this.#texts.get(name) ?? '';
      const mayBe = /\b(?:import|export|await)\b/.test(text);
      isModule = /\.mjs(?:\?|$)/.test(name) || (mayBe && !parses(text, 'script') && parses(text, 'module'));
      this.#isModule.set(name, isModule);
    }
    return isModule;
  }

  #minify(name: string, text: string): string {
    const { transformSync } = requireLater('esbuild') as typeof import('esbuild');
    try {
      return transformSync(text, { loader: 'css', minify: true, logLevel: 'silent' }).code.trimEnd();
    } catch (cause) {
      throw new MatryoshkaError('SYNTAX', `cannot read this stylesheet: ${messageOf(cause)}`, {
        file: shownPath(this.files.get(name) ?? name),
        cause,
      });
    }
  }

  #list(source: BundleSource, below: string): void {
    const entries = statOf(join(source.folder, below))
      ? readdirSync(join(source.folder, below), { withFileTypes: true })
      : [];
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const [name, path] = [below + entry.name.normalize(), join(source.folder, below, entry.name)];
      const real = entry.isSymbolicLink() ? realPath(path) : path;
      if (entry.isDirectory() && !isPrivate(entry.name) && (source.holds?.(entry.name) ?? true))
        this.#list(source, `${name}/`);
      else if (
        isServable(entry.name) &&
        isServable(basename(real)) &&
        isInside(source.folder, real) &&
        statOf(real)?.isFile()
      )
        this.files.set(name, path);
    }
  }
}

function parses(text: string, sourceType: 'script' | 'module'): boolean {
  try {
    parse(text, { ecmaVersion: 'latest', sourceType });
    return true;
  } catch {
    return false;
  }
}
