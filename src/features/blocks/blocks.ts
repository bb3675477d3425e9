import { readdirSync } from 'node:fs';
import { basename, join, posix } from 'node:path';
import type { Folder, Output, Site, Template } from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import { findEntry, readText, shownPath, statOf } from '../../lib/files.js';
import { CODE_EXTENSIONS } from '../../lib/loader/code-loader.js';
import { didYouMean } from '../../lib/spelling.js';
import { type BundleSource, bundlesOf, IS_URL, USES } from '../assets/index.js';
import { Builder } from './builder.js';
import { type BlockDefinition, defineBlock, rulesToCss } from './definition.js';

interface Block {
  readonly name: string;
  /** That of its bundle. */
  readonly id: string;
  readonly folder: string;
  definition: BlockDefinition;
  /** Why its definition did not load. It is thrown when the block is used. */
  failure?: unknown;
  isChecked?: boolean;
}

export const BLOCKS_FOLDER = 'blocks';
const IS_FILE = /^[^\s{}();=]+\.(?:css|m?js)$/i;
const isBlock = (name: string): boolean => name.startsWith('b-');

/** The blocks of a site, or of a whole site that lies in `module` of its `host`, whose blocks come second. */
export class Blocks {
  #own: Block[] = [];
  #blocks = new Map<string, Block>();

  constructor(
    private readonly site: Site,
    private readonly module?: Folder,
    private readonly host?: Blocks,
  ) {}

  /** `bem()` cannot wait, so definitions load before the first page. */
  async load(): Promise<void> {
    const { site, module } = this;
    const blocks = new Map<string, Block>();
    for (const block of blocksIn(
      join(module?.folder ?? site.root, BLOCKS_FOLDER),
      `blocks/${module ? `${site.moduleId(module)}/` : ''}`,
    )) {
      const twin = blocks.get(block.name);
      blocks.set(block.name, block);
      const file = CODE_EXTENSIONS.map((extension) => findEntry(block.folder, `${block.name}.server${extension}`)).find(
        Boolean,
      );
      try {
        if (twin)
          throw new MatryoshkaError(
            'MODULE',
            `the block "${block.name}" is both in ${shownPath(twin.folder)} and in ${shownPath(block.folder)}`,
          );
        if (file) block.definition = await site.code.load(file, (exported) => defineBlock(exported as BlockDefinition));
      } catch (error) {
        block.failure = error;
      }
    }
    this.#own = [...blocks.values()];
    this.#blocks = new Map([...(this.host ? this.host.#blocks : []), ...blocks]);
    await this.processStyles();
  }

  processStyles(): Promise<void> {
    return bundlesOf(this.site).processBlocks(this.#own.map(({ id }) => id));
  }

  failures(): unknown[] {
    return this.#own.flatMap(({ failure }) => failure ?? []);
  }

  source(id: string): BundleSource | undefined {
    const block = this.#own.find((one) => one.id === id);
    if (!block) return undefined;
    const { name } = block;
    const { css = [], js = [], rules } = block.definition;
    const generated: Record<string, string> = {};
    const entriesOf = (kind: 'css' | 'js', items: string[]): string[] => {
      const [files, texts]: [string[], string[]] = [[], []];
      for (const item of items) {
        if (IS_URL.test(item)) files.push(item);
        else if (IS_FILE.test(item)) files.push(this.#ownFile(block, item));
        else {
          const file = `${name}.${texts.length + 1}.${kind}`;
          generated[file] = item;
          texts.push(file);
        }
      }
      const own = findEntry(block.folder, `${name}.${kind}`);
      return [...files, ...(own ? [basename(own).normalize()] : []), ...texts];
    };
    const entries = {
      css: entriesOf('css', [rules ? rulesToCss(name, rules) : [], css].flat()),
      js: entriesOf('js', [js].flat()),
    };
    return { id, module: this.module, folder: block.folder, holds: (inner) => !isBlock(inner), generated, entries };
  }

  #ownFile(block: Block, item: string): string {
    const name = posix.normalize(item);
    if (!name.startsWith('..') && statOf(join(block.folder, name))) return name;
    throw new MatryoshkaError(
      'ASSET_NOT_FOUND',
      `the block "${block.name}" lists "${item}", which is not in its folder`,
      { file: shownPath(block.folder) },
    );
  }

  build(output: Output, list: string, template: Template): Builder {
    const names = [...new Set(wordsOf(list).map((name) => (isBlock(name) ? name : `b-${name}`)))];
    if (names.length === 0)
      throw new MatryoshkaError('BLOCK_NOT_FOUND', 'bem() needs the name of a block', { hint: "As in bem('b-link')." });
    const definitions = names.flatMap((name) => {
      const block = this.#blocks.get(name);
      if (block) return [this.#use(output, block)];
      // An element or a modifier needs no folder of its own when its block's styles cover it.
      const owners = [...name.matchAll(/_+/g)].flatMap(({ index }) => this.#blocks.get(name.slice(0, index)) ?? []);
      if (owners.length === 0) this.#unknown(name, list);
      for (const owner of owners) this.#use(output, owner);
      return [];
    });
    return new Builder(
      names,
      definitions,
      template.refusalsAt(() => template.find(list)),
    );
  }

  useMasks(output: Output, masks: string): void {
    for (const mask of wordsOf(masks)) {
      const pattern = new RegExp(`^(?:b-)?${mask.replace(/[^\w*-]/g, '\\$&').replace(/\*+/g, '.*')}$`);
      const found = [...this.#blocks.values()].filter(({ name }) => pattern.test(name));
      if (found.length === 0 && !mask.includes('*')) this.#unknown(mask, masks);
      for (const block of found) this.#use(output, block);
    }
  }

  #use(output: Output, block: Block): BlockDefinition {
    if (block.failure) throw block.failure;
    if (!block.isChecked) this.#checkClass(block);
    output.effects.push({ name: USES, value: block.id });
    return block.definition;
  }

  #checkClass(block: Block): void {
    const path = join(block.folder, `${block.name}.css`);
    const css = statOf(path) ? readText(path, this.site.options.encoding).replace(/\/\*.*?\*\//gs, '') : undefined;
    const hasClass = css
      ?.split(`.${block.name}`)
      .slice(1)
      .some((after) => !/^[\w-]/.test(after));
    if (hasClass === false)
      this.site.reports.add('BLOCK_CLASS', `${shownPath(path)} has no rule for its own class, .${block.name}`, {
        key: path,
      });
    block.isChecked = true;
  }

  #unknown(name: string, subject: string): never {
    const hint = didYouMean(name, this.#blocks.keys()) ?? `Make the folder ${BLOCKS_FOLDER}/${name}/.`;
    throw new MatryoshkaError('BLOCK_NOT_FOUND', `cannot find the block "${name}"`, { hint, subject });
  }
}

function blocksIn(folder: string, under: string): Block[] {
  const names = statOf(folder)?.isDirectory() ? readdirSync(folder, { withFileTypes: true }) : [];
  return names
    .filter((entry) => entry.isDirectory() && isBlock(entry.name))
    .flatMap(({ name }) => [
      { name, id: under + name, folder: join(folder, name), definition: {} },
      ...blocksIn(join(folder, name), under),
    ]);
}

function wordsOf(list: unknown): string[] {
  return [list]
    .flat()
    .filter(Boolean)
    .join(' ')
    .split(/[\s,]+/)
    .filter(Boolean);
}
