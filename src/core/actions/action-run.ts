import { AsyncLocalStorage } from 'node:async_hooks';
import type { Next } from 'koa';
import type { Fields } from '../../lib/data.js';
import { isInside } from '../../lib/files.js';
import type { Layout } from '../render/chain.js';
import type { Output } from '../render/output.js';
import type { Template } from '../render/template.js';
import type { Action, Folder } from '../tree/folder.js';
import { holderOf, startsFor, type Target } from '../tree/lookup.js';
import type { ActionPages } from './action-pages.js';
import type { Definition } from './definitions.js';
import type { Exchange } from './exchange.js';

/** What a run is asked. What is left out is the request's own. */
export interface RunInput {
  readonly method?: string;
  readonly query?: Fields;
  readonly body?: Fields;
  readonly props?: object;
}

/** What `url()` was asked for. Without a target, it is the current address with these changes. */
export interface LinkFrom<Run> {
  readonly run: Run;
  readonly target: Target | undefined;
  readonly query: Fields;
}

/** How a part of a page differs from a page of its own. It holds for the runs inside that part too. */
export interface ScopeOf<Run> {
  /** The module that is shown by itself. Names and hooks above it do not shape its output. */
  readonly folder?: Folder;
  onUrl?(link: LinkFrom<Run>, next: () => string): string;
  /** Gives the URL for a call of `create.file`. */
  createFile?(run: Run, link: FileLink): string;
}

/** What `create.file` was asked for. */
export interface FileLink {
  /** The name of the page's action, as in `news/index`. */
  readonly name: string;
  /** The query and the anchor after the path. */
  readonly rest: string;
  /** Makes sure that the page is served if its path starts at `root`, and gives that path. */
  make(root: Folder): string;
}

// A second copy of this package, as a TypeScript loader may make, has to see the same request.
const shared = globalThis as { [key: symbol]: AsyncLocalStorage<ActionRun> | undefined };
const KEY = Symbol.for('koa-matryoshka.run');
shared[KEY] ??= new AsyncLocalStorage();
/** Holds the run that the running code belongs to. */
export const runs = shared[KEY];

/** One run of an action, as the page or inside it: what it is asked, and what its hooks chose. */
export class ActionRun<Request extends Exchange = Exchange> {
  readonly request: Request;
  /** Inside a page, it has a `parent`, and an `output` of its own for `load.layout` and fills. */
  readonly parent: ActionRun<Request> | undefined;
  readonly output: Output<Request> | undefined;
  readonly scope: ScopeOf<ActionRun<Request>> | undefined;
  readonly input: RunInput;
  private ownMethod: string;
  /** The values of the action's own parameters, where they differ from those in its query. */
  corrections: Fields | undefined = undefined;
  /** What `ctx.params` gives while an action inside a page runs. */
  params: Fields | undefined;
  next: Next | undefined = undefined;

  action: Action | undefined = undefined;
  definition: Definition | undefined = undefined;
  pages: ActionPages | undefined = undefined;
  /** The template that takes the place of the action's own, and the layouts that take the place of its folders'. */
  template: Template | undefined = undefined;
  layouts: Map<Folder, Layout> | undefined = undefined;
  /** Whether a `before` hook replaced the action, its template or a layout, which holds for this one request. */
  isReplaced = false;
  /** A refused form, for the template's `it`. */
  form: { errors: Record<string, string>; values: Fields } | undefined = undefined;

  constructor(request: Request, input: RunInput, inside?: Pick<ActionRun<Request>, 'parent' | 'output' | 'scope'>) {
    this.request = request;
    this.input = input;
    this.ownMethod = input.method ?? 'GET';
    this.parent = inside?.parent;
    this.output = inside?.output;
    this.scope = inside?.scope;
    this.params = undefined;
  }

  get method(): string {
    return this.ownMethod;
  }

  /** Runs as a GET from now on, because the request's write is for another action. */
  leaveWrite(): void {
    this.ownMethod = 'GET';
  }

  /** A run of an action inside this one's page, which prints to `output`. It only reads, unless `input` has a method. */
  inner(output: Output<Request>, input: RunInput, scope = this.scope): ActionRun<Request> {
    return new ActionRun(this.request, input, { parent: this, output, scope });
  }

  /** Runs code as a part of this run, which `load`, `url()` and `ctx.params` then mean. */
  enter<T>(code: () => T): T {
    return runs.run(this, code);
  }

  readQuery(): Fields {
    const query = this.input.query ?? this.request.readQuery();
    return this.corrections ? { ...query, ...this.corrections } : query;
  }

  /** The module that a template speaks for: its own folder, or for one in a folder of templates, that of the action. */
  moduleOf(template?: Template): Folder {
    const { site } = this.request;
    const holder = template && holderOf(site, template);
    if (holder && !(template.prefers && holder.prefers && isInside(holder.prefers, holder.folder))) return holder;
    this.request.noteUse('module');
    return this.action?.folder ?? site.www;
  }

  /** The folders at which a name that is written in the module `from` may start. */
  startsFor(from: Folder, name: string, search: boolean): Folder[] {
    return startsFor(this.request.site, from, name, search, this.scope?.folder);
  }
}
