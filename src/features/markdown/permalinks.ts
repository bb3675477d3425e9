// The option `markdown.permalinks`: each address in a file's front matter becomes an exact alias of its page.
import { type Action, type ExactAlias, ExactAliases, linkTo, plainPath, type Run, type Site } from '../../core/api.js';
import { errorAt } from '../../lib/error.js';
import { shownPath } from '../../lib/files.js';
import { isRead } from '../../lib/http.js';
import { encodePath, namesIn } from '../../lib/query-string.js';
import { prefixesOf, templateIn } from '../lang/index.js';
import { type Address, type Addresses, addressesOf, type PermalinkRule } from './addresses.js';
import { offsetOfField } from './fields.js';
import type { MarkdownFile } from './file.js';
import { hasMarkdownEnding, type Library } from './library.js';

/** A page as one language shows it. */
interface Version extends Addresses {
  readonly action: Action;
  readonly file: MarkdownFile;
  readonly code: string;
  readonly prefix: string;
  /** False for a page that this language only borrows, since it is not translated. */
  readonly isOwn: boolean;
}

interface Permalink extends ExactAlias {
  /** The version that it shows, or redirects to. */
  readonly version: Version;
  readonly key: string;
}

const { keyOf } = ExactAliases;
/** The share of the time that 404s may spend on the search for new files, however many of them come. */
const SEARCH_SHARE = 0.01;
/** The first search reads every folder, and so takes far longer than the next will. */
const LONGEST_PAUSE_MS = 10_000;

export class Permalinks {
  #aliases = new ExactAliases<Permalink>();
  /** Why a file's page cannot be shown, by the file's path. */
  #faults = new Map<string, unknown>();
  /** By the prefix and the action's id. */
  #versions = new Map<string, Version>();
  #readAt = Number.NaN;
  #nextSearchAt = 0;

  constructor(
    private readonly site: Site,
    private readonly library: Library,
    private readonly rule: PermalinkRule | undefined,
  ) {}

  /** Reads the addresses again if a file has come, gone or changed. In `dev` that is each time. */
  update(): void {
    const version = this.library.version + this.site.www.fileVersion;
    if (version === this.#readAt) return;
    this.#readAt = version;
    this.#aliases = new ExactAliases();
    this.#faults = new Map();
    const actions = [...this.site.www.walk()].flatMap((folder) => (folder.isPublic ? folder.actions() : []));
    const versions = actions.flatMap((action) => this.#versionsOf(action));
    this.#versions = new Map(versions.map((one) => [`${one.prefix} ${one.action.id}`, one]));
    // The first claim to a path wins, so the strongest come first.
    const ordered = [...versions.filter(({ isOwn }) => isOwn), ...versions.filter(({ isOwn }) => !isOwn)];
    for (const one of ordered) if (one.address) this.#claim(one, one.address, 'address');
    for (const one of ordered) for (const address of one.former) this.#claim(one, address, 'former', address.prefix);
    for (const one of prefixesOf(this.site).size > 0 ? ordered : []) if (one.isOwn) this.#claimInOtherLanguages(one);
    this.site.aliases.setExact(this.#aliases);
  }

  /** For an address that nothing has answered. A new file in any folder may have it as its permalink. */
  async lookAgain(): Promise<void> {
    const { www } = this.site;
    const start = performance.now();
    if (start >= this.#nextSearchAt) {
      const known = new Set(www.walk());
      for (const folder of known) if (folder.isPublic) folder.refresh();
      const added = [...www.walk()].filter((folder) => !known.has(folder));
      const end = performance.now();
      this.#nextSearchAt = end + Math.min((end - start) / SEARCH_SHARE, LONGEST_PAUSE_MS);
      await this.site.loadAliases(added);
    }
    this.update();
  }

  /** Throws if the file's address is not valid, or is another page's too. */
  check(path: string): void {
    if (this.#faults.has(path)) throw this.#faults.get(path);
  }

  /** Sends a visitor who came by a former address, or by the file's own, to the page's. It gives whether it did. */
  redirect(run: Run): boolean {
    const { request, action } = run;
    const { ctx, root, moved } = request;
    if (!action || run.parent || !isRead(ctx.method) || this.#aliases.to(action).length === 0) return false;
    const names = namesIn(request.path) ?? [];
    const alias = this.#aliases.find(names, moved);
    const isAtFile = [plainPath(action), encodePath(`/${action.id}`)].some((path) => isSame(namesIn(path), names));
    if (alias ? alias.action.id !== action.id : !isAtFile) return false;
    const prefix = alias?.version.prefix ?? moved;
    const address = this.#aliases.addressOf(action, prefix);
    if (prefix === moved && (address === undefined ? !alias : isSame(namesIn(address), names))) return false;
    const location = prefix === moved ? linkTo(run, action, {}) : root + prefix + (address ?? plainPath(action));
    request.redirect(301, location + ctx.search);
    return true;
  }

  #versionsOf(action: Action): Version[] {
    const { site, library } = this;
    const languages = prefixesOf(site).size > 0 ? [...prefixesOf(site)] : [['', ''] as const];
    const read = new Map<string, Addresses>();
    return languages.flatMap(([code, prefix], index) => {
      const path = templateIn(action, code);
      if (path === undefined || !hasMarkdownEnding(path)) return [];
      try {
        const file = library.at(path);
        const isOwn = index === 0 || path === action.variants?.get(code);
        const addresses =
          read.get(path) ?? addressesOf(site, file, namesIn(plainPath(action)) ?? [], prefix, this.rule);
        read.set(path, addresses);
        if (site.aliases.neededBy(action).length === 0) return { ...addresses, action, file, code, prefix, isOwn };
        const key = addresses.address?.key ?? addresses.former[0]?.key;
        const hint = 'Remove the field, or rename the file.';
        if (key && key !== 'permalinks')
          file.report('PERMALINK', { key, reason: 'a name in brackets gives this page its addresses', hint });
      } catch (error) {
        library.watch(path);
        this.#faults.set(path, error);
      }
      return [];
    });
  }

  #claim(version: Version, { key, names }: Address, kind: ExactAlias['kind'], prefix = version.prefix): void {
    const { action, file, isOwn } = version;
    const known = this.#aliases.find(names, prefix);
    if (known?.action === action) return;
    const rival = known?.version.file.path ?? this.#otherAt(names, prefix, version, kind);
    if (rival === undefined) {
      // A page without a permalink is at its own path already.
      if (!version.address && prefix === version.prefix && keyOf(names) === keyOf(namesIn(plainPath(action)) ?? []))
        return;
      this.#aliases.add({ action, prefix, path: encodePath(`/${names.join('/')}`), kind, version, key }, names);
      return;
    }
    if (!isOwn || prefix !== version.prefix || kind === 'fallback') return;
    const reason = `${file.file} and ${shownPath(rival)} both have the address ${prefix}/${names.join('/')}`;
    if (kind === 'former') {
      file.report('PERMALINK', {
        key,
        reason: `${reason}, so it does not lead here`,
        hint: 'Remove it from one of them.',
      });
      return;
    }
    const hint = 'Give one of them another address.';
    for (const one of [{ file, key }, ...(known ? [{ file: known.version.file, key: known.key }] : [])]) {
      this.library.watch(one.file.path);
      this.#faults.set(
        one.file.path,
        errorAt(one.file, offsetOfField(one.file.text, one.key), 'FRONT_MATTER', reason, hint),
      );
    }
  }

  /** An old link has no language's prefix, and a link that is written by hand gets the prefix of the page it is on. */
  #claimInOtherLanguages(version: Version): void {
    for (const prefix of new Set(['', ...prefixesOf(this.site).values()])) {
      const there = prefix === '' ? version : (this.#versions.get(`${prefix} ${version.action.id}`) ?? version);
      for (const address of prefix === version.prefix ? [] : [version.address ?? [], version.former].flat())
        if (!address.prefix) this.#claim(there, address, prefix === '' ? 'former' : 'fallback', prefix);
    }
  }

  /** The file of another page, or of another alias's page, that answers at a path. */
  #otherAt(names: string[], prefix: string, version: Version, kind: ExactAlias['kind']): string | undefined {
    const { www, aliases, options } = this.site;
    const bare = names.at(-1) === '' ? names.slice(0, -1) : names;
    const path = `/${bare.join('/')}`;
    if ([path, `${path}/`].some((one) => Object.hasOwn(options.pages ?? {}, one))) return 'the "pages" option';
    if (options.sitemap && prefix === '' && path === '/sitemap.xml') return 'the "sitemap" option';
    const folder = www.descend(bare.slice(0, -1));
    const inner = www.descend(bare);
    const name = bare.at(-1) ?? '';
    const found = aliases.find(encodePath(`/${names.join('/')}`), names)?.alias;
    const aliased = found?.params.length === 0 ? found.follow(www) : undefined;
    const code = [...prefixesOf(this.site)].find(([, own]) => own === prefix)?.[0] ?? '';
    for (const other of [folder?.action(name), inner?.action(inner.indexName), inner?.action('index.html')]) {
      if (!other || other === version.action) continue;
      const theirs = this.#versions.get(`${prefix} ${other.id}`);
      // A page that has moved, or that this language only borrows, leaves its path to a permalink.
      const hasLeft = theirs && (theirs.address !== undefined || (!theirs.isOwn && version.isOwn));
      const file = other.variants ? templateIn(other, code) : (other.template ?? other.server);
      if (file !== undefined && !(hasLeft && kind === 'address')) return file;
    }
    if (aliased && aliased.id !== version.action.id) return `the alias "${found?.path}"`;
    const file = www.naming.isServable(name) ? folder?.file(name) : undefined;
    return file ?? (inner?.indexFile && inner.file(inner.indexFile));
  }
}

function isSame(names: string[] | undefined, others: string[]): boolean {
  return names?.join('\0') === others.join('\0');
}
