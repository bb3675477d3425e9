import type { Context, Next } from 'koa';
import type { Layout } from '../render/chain.js';
import type { Output } from '../render/output.js';
import type { Render } from '../render/render.js';
import type { Template } from '../render/template.js';
import type { Definition, Fields } from './definitions.js';
import type { Action, Folder } from './folder.js';
import type { Modules } from './modules.js';

/** What an action needs of the request that it runs in. */
export interface ActionRequest extends Render {
  readonly site: Modules;
  readonly ctx: Context;
  /** Absent outside a request, where `ctx` throws. */
  readonly context: Context | undefined;
  /** Set when a hook or an action has answered, so that the page must not. */
  answered: boolean;
  /** Set once it has shown something that a guest may not see. */
  isGuarded: boolean;
  /** Waits for the pages that `integration()` has started. */
  finishResponses(): Promise<void> | undefined;
  readQuery(): Fields;
  readBody(): Promise<Fields>;
}

/** One run of an action, as the page or inside it: what it is asked, and what its hooks chose. */
export class ActionRun<Request extends ActionRequest = ActionRequest> {
  /** The folder at which layouts and names stop, if it runs in a module that is shown by itself. */
  top: Folder | undefined;
  /** In place of the request's own. */
  query: Fields | undefined = undefined;
  body: Fields | undefined = undefined;
  props: object | undefined = undefined;
  next: Next | undefined = undefined;
  /** Hooks of `url()` that hold for this run and the runs inside it. */
  urlHooks: ((link: never, next: () => string) => string)[] | undefined;

  action: Action | undefined = undefined;
  definition: Definition | undefined = undefined;
  /** What `before` hooks put in place of the action's template, and of their folders' own layouts. */
  template: Template | undefined = undefined;
  layouts: Map<Folder, Layout> | undefined = undefined;
  /** Whether a hook replaced any of these, which holds for this one request. */
  isReplaced = false;
  /** A refused form, for the template's `it`. */
  form: { errors: Record<string, string>; values: Fields } | undefined = undefined;

  /** Inside a page, it has a `parent`, and an `output` of its own for `load.layout` and fills. */
  constructor(
    readonly request: Request,
    public method: string,
    readonly parent?: ActionRun<Request>,
    readonly output?: Output<Request>,
  ) {
    this.top = parent?.top;
    this.urlHooks = parent?.urlHooks;
  }

  readQuery(): Fields {
    return this.query ?? this.request.readQuery();
  }
}
