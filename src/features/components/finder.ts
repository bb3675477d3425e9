import { readdirSync } from 'node:fs';
import { dirname, extname, join, sep } from 'node:path';
import type { Site, TemplateStore } from '../../core/api.js';
import { isInside, statOf } from '../../lib/files.js';

/** The path of a component's file, or the name under which it was defined. */
export interface Found {
  readonly name: string;
  readonly isFile: boolean;
}

export const SHARED = 'components';
export const LOCAL = '_components';
const NAME = /^[\p{L}\p{N}_]+(?:-[\p{L}\p{N}_]+)*$/u;

/** Looks up the components that one template can use. A name here is a tag's, in lower case and without its `x-`. */
export class Finder {
  readonly #store: TemplateStore;
  readonly #site: Site | undefined;
  /** The folders that come before the store's own, the nearest first. */
  readonly #near: string[] = [];
  readonly #shared: string[];
  readonly #answers = new Map<string, Found | undefined>();

  constructor(store: TemplateStore, path: string | undefined, site: Site | undefined) {
    const { folders, reach } = store.options;
    this.#store = store;
    this.#site = site;
    this.#shared = folders.map((folder) => join(folder, SHARED));
    if (path === undefined) return;
    // A whole site that lies in a module's place has a folder of templates of its own.
    const own = site?.folderHolding(dirname(path))?.prefers;
    const top = own ? dirname(own) : reach.find((root) => isInside(root, path));
    for (let below = path; top !== undefined && below !== top && isInside(top, below); below = dirname(below))
      this.#near.push(join(dirname(below), LOCAL));
    if (own) this.#near.push(join(own, SHARED));
  }

  /** It keeps to its first answer, so that a template is read the same each time. */
  find(name: string): Found | undefined {
    if (!this.#answers.has(name)) this.#answers.set(name, this.#search(name));
    return this.#answers.get(name);
  }

  /** Whether a search would now give another answer. */
  isOutdated(): boolean {
    return [...this.#answers].some(([name, found]) => this.#search(name)?.name !== found?.name);
  }

  /** The names of all components within reach. */
  names(): string[] {
    const files = [...this.#near, ...this.#shared]
      .filter(isFolder)
      .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: 'utf8' }))
      .filter((file) => /^\.(?:tpl|eta)$/i.test(extname(file)) || this.#store.kinds.has(extname(file)));
    return [...files, ...this.#defined().map(withoutFolder)].map((file) => nameOf(file.replace(/\.\w+$/, '')));
  }

  /** A file of this name in a `_components/` folder that the template cannot reach. */
  findOutOfReach(name: string): string | undefined {
    const folders = this.#site?.allFolders().filter((folder) => folder.name === LOCAL) ?? [];
    return NAME.test(name)
      ? this.#inFolders(
          folders.map(({ folder }) => folder),
          name,
        )?.name
      : undefined;
  }

  #search(name: string): Found | undefined {
    if (!NAME.test(name)) return undefined;
    const near = this.#inFolders(this.#near, name);
    const defined = near ? undefined : this.#defined().find((one) => nameOf(withoutFolder(one)) === name);
    return defined ? { name: defined, isFile: false } : (near ?? this.#inFolders(this.#shared, name));
  }

  #inFolders(folders: string[], name: string): Found | undefined {
    for (const folder of folders.filter(isFolder)) {
      const path = this.#store.locate(`./${name}`, { folder, prefers: undefined, links: undefined });
      if (path) return { name: path, isFile: true };
      // Any hyphen may stand for a slash.
      for (const { index } of name.matchAll(/-/g)) {
        const below = this.#inFolders([join(folder, name.slice(0, index))], name.slice(index + 1));
        if (below) return below;
      }
    }
    return undefined;
  }

  #defined(): string[] {
    return this.#store.definedNames.filter((name) => name.startsWith(`${SHARED}/`));
  }
}

function isFolder(path: string): boolean {
  return statOf(path)?.isDirectory() === true;
}

function withoutFolder(defined: string): string {
  return defined.slice(SHARED.length + 1);
}

function nameOf(file: string): string {
  return file.replace(/[/\\]/g, '-');
}

/** Whether a file lies where components are looked up, on a site that has them. */
export function isComponentFile({ options, store }: Site, path: string): boolean {
  const isShared = store.options.folders.some((folder) => isInside(join(folder, SHARED), path));
  return options.components === true && (isShared || path.includes(`${sep}${LOCAL}${sep}`));
}
