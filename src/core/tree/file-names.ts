// The one place that decides what the name of a file under `www/` means.

import { extname, join } from 'node:path';
import { statOf } from '../../lib/files.js';
import { formatOf } from '../../lib/format.js';
import { CODE_EXTENSIONS } from '../../lib/loader/code-loader.js';
import type { TemplateKind } from '../render/store-options.js';

const TEMPLATES = ['.tpl', '.eta'];
export const SERVERS = CODE_EXTENSIONS.map((extension) => `.server${extension}`);
export const INDEX_FILES = ['index.html', 'index.htm'];
export const MODULE = '_module';

/** The parts of a name that have a meaning, whatever their case. */
const MEANINGFUL = /^_(?:module\.[cm]?[jt]s|layout\.(?:tpl|eta))$|\.(?:tpl|eta|server\.[cm]?[jt]s)$/i;
/** Also matches what editors and file managers make of these: `a.tpl.bak`, `a.server (1).js`. */
const SOURCE = /\.(?:tpl|eta|[cm]?tsx?|server)(?![a-z])/i;
const MEDIA =
  /\.(?:a?png|avif|bmp|gif|heic|ico|jpe?g|jxl|svg|tiff?|webp|eot|[ot]tf|woff2?|aac|flac|m4[av]|mp[34]|og[agv]|opus|wav|web[am]|avi|mkv|mov|mpe?g|pdf)$/i;
/** What editors, Windows and macOS leave in a folder. */
const LITTER = /^#.*#$|~$|^~\$|^(?:(?:eh)?thumbs(?:_vista)?\.db|desktop\.ini|icon\r)$/i;
/** Declarations and tests. Backups and source maps have no ending that counts as code. */
const ABOUT_CODE = /\.(?:d|test|spec|bak|old|orig|backup)\./i;
const COPY = /(?:[ -]+copy(?: \d+)?| ?\(\d+\))*\s*/.source;
const CODE = /\.(?:[cm]?[jt]sx?|coffee)(?:\.txt)?/.source;
const DATA = /\.(?:json[c5]?|ya?ml|toml|txt)/.source;
const LIKE_MODULE = new RegExp(`^(?:_module${COPY}(?:${CODE}|${DATA})?|_*modules?(?:\\.server)?${CODE})$`, 'i');
const LIKE_SERVER = new RegExp(
  `^(.+?)(?:\\.(?:tpl|eta|ejs))?(?:(?:[._ -]se?r?vers?${COPY})?${CODE}|\\.server(?:${DATA})?)$`,
  'i',
);

export function isPrivate(name: string): boolean {
  return name[0] === '_' || (name[0] === '.' && name !== '.well-known');
}

export function isServable(name: string): boolean {
  return !isPrivate(name) && !LITTER.test(name) && (!SOURCE.test(name) || MEDIA.test(name));
}

/** The name by which a file is known: `About.TPL` is `About.tpl`, and `_Module.JS` is `_module.js`. */
export function knownName(onDisk: string): string {
  return onDisk.normalize().replace(MEANINGFUL, (meaningful) => meaningful.toLowerCase());
}

/** The files that can answer at the URL of the action `name`. */
export function filesServing(name: string): string[] {
  const own = [...TEMPLATES, ...SERVERS].map((extension) => name + extension);
  return name === 'index' ? [...own, ...filesServing('index.html'), 'index.htm'] : [...own, name];
}

/** What names mean on one site. Its features may add kinds of template, and suffixes such as the `de` of `about.de.md`. */
export class Naming {
  kinds: ReadonlyMap<string, TemplateKind> = new Map();
  /** A file whose name has one of these before its ending is a variant of the page without it. */
  readonly suffixes: string[] = [];
  /** The names of pages that are the index of a folder which has none, such as `README`. */
  readonly indexStandIns: string[] = [];

  get templates(): string[] {
    if (this.kinds.size === 0) return TEMPLATES;
    return [...TEMPLATES, ...[...this.kinds.keys()].filter((ending) => this.isKind(ending))];
  }

  /** The endings of those that hold code, as a layout has to. */
  get compiled(): string[] {
    return this.templates.filter((ending) => !this.kinds.get(ending)?.read);
  }

  isKind(ending: string): boolean {
    return this.kinds.has(ending) && !this.kinds.get(ending)?.isStaticToo;
  }

  exists(path: string): boolean {
    return this.kinds.get(extname(path))?.exists(path) ?? true;
  }

  isServable(name: string): boolean {
    const endings = this.kinds.size === 0 || MEDIA.test(name) ? [] : (name.toLowerCase().match(/\.[a-z]+/g) ?? []);
    return isServable(name) && !endings.some((ending) => this.isKind(ending));
  }

  /** The action that a file belongs to. */
  actionOf(file: string): string | undefined {
    const ending = [...this.templates, ...SERVERS].find((extension) => file.endsWith(extension));
    const name = ending && file.slice(0, -ending.length);
    return name && this.suffixOf(name) ? name.slice(0, name.lastIndexOf('.')) : name;
  }

  /** `de` for `about.de`. A file of another format has none, since its ending would be hidden. */
  suffixOf(name: string): string | undefined {
    const dot = this.suffixes.length === 0 ? -1 : name.lastIndexOf('.');
    const code = name.slice(dot + 1);
    return dot > 0 && this.suffixes.includes(code) && formatOf(name.slice(0, dot)) === 'html' ? code : undefined;
  }
}

export interface NamePattern {
  readonly parameters: string[];
  /** The fixed texts before, between and after the parameters. */
  readonly texts: string[];
  readonly isRest: boolean;
}

/** What `[id]`, `[id].xml`, `post-[id]`, `[name]-[id]` or `[...rest]` stands for. A name with a space is a title. */
export function patternIn(name: string): NamePattern | undefined {
  if (!name.includes('[') || /\s/.test(name)) return undefined;
  const isRest = /^\[\.\.\.[^\]]+\](?:\.\w+)*$/.test(name);
  const parts = (isRest ? name.replace('...', '') : name).split(/\[([a-z_$][\w$]*)\]/i);
  const texts = parts.filter((_, index) => index % 2 === 0);
  // Nothing would tell where the first of two adjacent parameters ends.
  if (texts.some((text) => /[[\]]/.test(text)) || texts.slice(1, -1).includes('')) return undefined;
  return { parameters: parts.filter((_, index) => index % 2 === 1), texts, isRest };
}

/** The parameters in an id such as `shop/[id]/edit`. */
export function parametersOf(id: string): string[] {
  return id.includes('[') ? id.split('/').flatMap((name) => patternIn(name)?.parameters ?? []) : [];
}

/** What a file may be meant as the code of, in lower case: `_module`, or an action. */
export function subjectOf(name: string): string | undefined {
  if (name.endsWith('.tpl') || ABOUT_CODE.test(name)) return undefined;
  return LIKE_MODULE.test(name) ? MODULE : LIKE_SERVER.exec(name)?.[1]?.toLowerCase();
}

/** Whether this is a name under which the code of `subject` is loaded. */
export function isCodeOf(subject: string, onDisk: string): boolean {
  const name = knownName(onDisk);
  return (subject === MODULE ? CODE_EXTENSIONS : SERVERS).some((extension) => name === subject + extension);
}

/** A file manager's copy, such as `_module (1).js`. */
export function isCopy(name: string): boolean {
  return /[ -]copy\b|\(\d+\)/i.test(name);
}

/** Whether a browser's script or a file of data could have this name too. */
export function isOrdinary(name: string): boolean {
  return !/^_module(?!s)|\.server\b/i.test(name);
}

export function configFileIn(folder: string): string | undefined {
  return CODE_EXTENSIONS.map((extension) => join(folder, `matryoshka.config${extension}`)).find(statOf);
}
