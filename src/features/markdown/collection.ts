import { LRUCache } from 'lru-cache';
import {
  type Action,
  type Begin,
  type Folder,
  findTarget,
  isPrivate,
  linkTo,
  type Run,
  type SiteRequest,
} from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import { type Html, Prose } from '../../lib/escape/html.js';
import { withResizedPictures } from '../images/index.js';
import { templateIn } from '../lang/index.js';
import { type Group, groupsOf, isAllowed, openGroups } from '../visible/index.js';
import { runComponents, usesComponents } from './components.js';
import type { MarkdownFile } from './file.js';
import { hasMarkdownEnding, type Library } from './library.js';
import { linkedHtmlOf } from './links.js';
import { type Post, type PostSource, postOf } from './post.js';

type Listed = { action: Action; source: PostSource };

/** The posts of each list that a request has asked for. They are its own, so no other visitor sees what it does to them. */
function postsOf(request: SiteRequest & { [POSTS]?: Map<Listed[], Post[]> }): Map<Listed[], Post[]> {
  request[POSTS] ??= new Map();
  return request[POSTS];
}

/** A WeakMap would keep the thousands of posts of each finished request until the next full collection of garbage. */
const POSTS = Symbol('posts');

/** Lists the Markdown pages of a folder. A page may ask for each of thousands, so a list is kept until the tree changes. */
export class Collections {
  readonly #groups = new WeakMap<Folder, { version: number; groups: Promise<Group[]> }>();
  readonly #lists = new LRUCache<string, { groups: Group[]; listed: Promise<Listed[]> }>({ max: 200 });
  #names: Intl.Collator | undefined;

  constructor(
    private readonly library: Library,
    private readonly begin: Begin,
  ) {}

  async list(run: Run, from: Folder, name: string): Promise<Post[]> {
    const { request } = run;
    const { site, prefix, load } = request;
    const folder = findTarget(run.startsFor(from, String(name), true), name, 'folder') as Folder;
    const groups = await this.#groupsIn(run, folder);
    const open = await openGroups(request, groups);
    const isOpen = new Set(open);
    const key = JSON.stringify([site.moduleId(folder), prefix, load.lang, groups.map((group) => +isOpen.has(group))]);
    // Inside a page, an address may hold that page's own.
    let list = run.parent ? undefined : this.#lists.get(key);
    if (list?.groups !== groups) {
      list = { groups, listed: this.#read(run.parent ? run : withoutVisitor(run, this.begin), open) };
      if (!run.parent) this.#lists.set(key, list);
      // A file's fault lasts until the file changes. What a schema threw may not.
      list.listed.catch((error) => error instanceof MatryoshkaError || this.#lists.delete(key));
    }
    const listed = await list.listed;
    const posts = postsOf(request).get(listed) ?? listed.map(({ source }) => postOf(source, request));
    postsOf(request).set(listed, posts);
    if (!open.some(({ hasMoreRules }) => hasMoreRules)) return posts.slice();
    const allowed: Post[] = [];
    for (const [index, { action }] of listed.entries())
      if (await isAllowed(request, action, this.begin)) allowed.push(posts[index] as Post);
    return allowed;
  }

  #groupsIn({ request: { site } }: Run, top: Folder): Promise<Group[]> {
    const known = this.#groups.get(top);
    const version = this.library.version + top.fileVersion + site.aliases.changes;
    if (known?.version === version) return known.groups;
    const { indexName } = top;
    const actions = [...top.walk()]
      .filter(({ lineage }) => !lineage.slice(top.lineage.length).some(({ name }) => isPrivate(name)))
      .flatMap((folder) => folder.actions())
      .filter((action) => action.id !== '404' && site.aliases.neededBy(action).length === 0)
      .filter(({ folder, name }) => folder !== top || name !== indexName)
      .filter(({ template, variants }) => [template, ...(variants?.values() ?? [])].some(hasMarkdownEnding));
    const groups = groupsOf(site, actions);
    this.#groups.set(top, { version, groups });
    return groups;
  }

  async #read(run: Run, groups: Group[]): Promise<Listed[]> {
    const { load } = run.request;
    const found: (Listed & { time: number })[] = [];
    for (const action of groups.flatMap(({ actions }) => actions)) {
      const path = templateIn(action, load.lang);
      if (path === undefined || !hasMarkdownEnding(path)) continue;
      const file = await this.library.listed(path, action.folder);
      if (file)
        found.push({ action, source: sourceOf(run, action, file), time: file.frontMatter.time ?? -Number.MAX_VALUE });
    }
    this.#names ??= new Intl.Collator('en', { numeric: true });
    const { compare } = this.#names;
    return found.sort((a, b) => b.time - a.time || compare(a.action.id, b.action.id));
  }
}

/** A run that makes the same URLs, so that a list which is kept does not keep a visitor's request. */
function withoutVisitor({ request }: Run, begin: Begin): Run {
  const bare = begin({ root: request.root, prefix: request.prefix });
  bare.load.lang = request.load.lang;
  return bare.run;
}

function sourceOf(run: Run, action: Action, file: MarkdownFile): PostSource {
  const url = linkTo(run, action, {});
  // What a component prints may depend on the request, and a picture may be replaced, so only the HTML around them is kept.
  function part(name: 'body' | 'summary'): PostSource['body'] {
    let linked: string | undefined;
    let last: { html: string; prose: Html } | undefined;
    return (request) => {
      linked ??= linkedHtmlOf(run, file, url, file[name]);
      const html = withResizedPictures(request, action.folder, linked);
      if (usesComponents(request.site.options, html)) return runComponents(request.output, file, html);
      if (last?.html !== html) last = { html, prose: new Prose(html) };
      return last.prose;
    };
  }
  return {
    url,
    data() {
      const data = file.ownData();
      if (data.title != null) return data;
      // Only a list that reads the title of a page without one has its body parsed for the heading.
      return Object.defineProperty(data, 'title', {
        get: () => file.title,
        set: (value) => Object.defineProperty(data, 'title', { value, writable: true }),
        enumerable: true,
        configurable: true,
      });
    },
    body: part('body'),
    summary: part('summary'),
  };
}
