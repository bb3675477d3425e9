import {
  type ActionResult,
  type Effects,
  type Folder,
  findTarget,
  forwardOf,
  type Run,
  renderInside,
  requireAction,
  runAction,
  type Scope,
  type Site,
  SiteHelper,
  type SiteOutput,
  type SiteRequest,
  sendPage,
  type Target,
  type Template,
} from '../../core/api.js';
import { type Fields, over } from '../../lib/data.js';
import { textEscaper } from '../../lib/escape/escapers.js';
import { EMPTY, Html } from '../../lib/escape/html.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { placeIn } from '../../lib/files.js';
import { isRead } from '../../lib/http.js';
import { stateOf } from '../../lib/state.js';

interface Setting {
  /** By default, that of the run in which it is shown. */
  readonly scope?: Scope;
  /** The layouts of the action's folders wrap it, up to that of this one. */
  readonly outermost?: Folder;
  readonly props?: object;
  readonly parent?: Run;
  /** Where its fills and titles go, if not to the page. */
  readonly effects?: Effects;
}

/** An action shown inside a page, whether `embed()`, a widget, a composed page or a chain of commands put it there. */
export class Embed {
  /** Keeps its place among the page's effects, and has a `load.layout` of its own. */
  readonly output: SiteOutput;
  /** Set by `begin`. */
  run!: Run;
  /** Undefined until it has run, and if it was denied or answered the whole request. */
  result: ActionResult<SiteRequest> | undefined;
  forward: string | undefined;
  /** Whether it was this action that answered the whole request. */
  hasAnswered = false;
  /** Once it is rendered without layouts: the one that it would have had as a page, if it named any. */
  namedLayout: (() => Template | null) | undefined;
  readonly #setting: Setting & { parent: Run };

  constructor(from: SiteOutput, setting: Setting = {}) {
    this.output = from.render.nestPage(from, 'embeds or widgets', setting.effects);
    this.#setting = { parent: from.render.running, ...setting };
  }

  /** Without a template it prints the text or `Html` that its `get` returned, if it did. */
  get hasOutput(): boolean {
    const { template, value, isSaved } = this.result ?? {};
    // What an action gives only through SOAP is not for any page that names it.
    const isClosed = isSaved || this.run.definition?.formats?.join() === 'soap';
    return Boolean(template) || (!isClosed && (typeof value === 'string' || value instanceof Html));
  }

  /** Another action in the same place. */
  successor(): Embed {
    return new Embed(this.output, { ...this.#setting, parent: this.run });
  }

  /** Makes its run. Without a `query` it has the request's, and without a `method` it only reads. */
  begin(input: { method?: string; query?: Fields } = {}): this {
    const { parent, scope, props } = this.#setting;
    parent.request.own(props);
    this.run = parent.inner(this.output, { ...input, props }, scope);
    return this;
  }

  /** Runs the action. It gives false if the visitor may not. */
  perform(target: Target): Promise<boolean> {
    const { run } = this;
    const { request } = run;
    return run.enter(async () => {
      const isAllowed = await runAction(run, await requireAction(request.site, target), (result) => this.#keep(result));
      // Those that ran beside it see the same body, so it is the first to end.
      this.hasAnswered = started.has(run) && !this.result && request.answered && !answered.has(request);
      if (this.hasAnswered) explainAnswer(run);
      return isAllowed;
    });
  }

  render(): Promise<Html> {
    const { run, result, output } = this;
    const { request } = run;
    const { outermost, props = {} } = this.#setting;
    return run.enter(async () => {
      const data = result?.template ? await result.data() : { [OUTPUTS]: result?.value };
      if (!this.hasOutput || request.answered) return EMPTY;
      if (!outermost) output.chain.beforeLayout = () => this.#noteLayout();
      const state = outermost ? { ...request.ctx.state, props: props ?? {} } : request.ctx.state;
      return renderInside(run, result?.template ?? joiningPage(request.site), over(state, data), outermost);
    });
  }

  /** What the action prints; nothing if the visitor may not run it. */
  async show(target: Target, query: Fields): Promise<Html> {
    await this.begin({ query }).perform(target);
    return this.render();
  }

  async #keep(result: ActionResult<SiteRequest>): Promise<void> {
    const { chain } = this.output;
    // A handler that calls `integration()` has chosen its template.
    const handover = result.template ? undefined : chain.handover;
    if (handover) chain.handover = undefined;
    this.result = handover ? { ...result, template: handover.template, data: () => handover.data } : result;
    this.forward = await forwardOf(result);
  }

  #noteLayout(): false {
    const { layout, preset, page, store } = this.output.chain;
    const [name, origin] = layout === undefined ? [preset, this.run.action?.folder] : [layout, page];
    if (name !== undefined) this.namedLayout = () => (name ? store.find(name, origin) : null);
    return false;
  }
}

/** How many actions may start inside themselves before they take recursion. */
const FREE_TURNS = 20;

/** The runs inside a page that got past their hooks. */
const started = new WeakSet<Run>();

/** An action that shows itself several times would fill memory long before it got too deep. */
export function waitForTurn(run: Run, next: () => Eventual<void>): Eventual<void> {
  const { output, request } = run;
  if (!output) return next();
  started.add(run);
  return then(isInItself(run) ? request.recursion.take(output.chain.depth, FREE_TURNS) : undefined, next);
}

function isInItself(run: Run): boolean {
  let outer = run.parent;
  while (outer && outer.action?.id !== run.action?.id) outer = outer.parent;
  return outer !== undefined;
}

const answered = new WeakSet<SiteRequest>();

function explainAnswer({ request, action, method }: Run): void {
  answered.add(request);
  if (!request.site.reports.withDiagnostics || !isRead(method) || request.ctx.status >= 300) return;
  request.site.reports.add(
    'WHOLE_ANSWER',
    'this action sets ctx.body inside a page, and so answers the whole request',
    {
      ...placeIn(action?.server ?? '', /\.body\s*=/),
      hint: 'To print inside the page, return the text from get(), or give the action a template.',
    },
  );
}

/** A helper whose first argument names an action or a folder, looked up from the template's module outwards. */
export function embedHelper<Rest extends unknown[]>(
  what: 'action' | 'folder',
  show: (from: SiteOutput, target: Target, ...rest: Rest) => Promise<Html>,
): unknown {
  return new SiteHelper((output, template) => (name: string, ...rest: Rest) => {
    const from = output.now;
    const { running } = from.render;
    const starts = running.startsFor(running.moduleOf(template), String(name), true);
    const job = show(from, findTarget(starts, name, what), ...rest);
    return from.render.waitFor(from, job, (error) => template.fail(error, template.find(name) ?? 0, from));
  });
}

const OUTPUTS = Symbol('outputs');

/** A page that prints the outputs in its data, and nothing else. */
const joiningPage = stateOf(({ store }: Site) => {
  const page: Template = store.fromFunction('(composed page)', (output, data) =>
    (output as SiteOutput).print(Reflect.get(data, OUTPUTS), textEscaper('html'), page, 0),
  );
  return page;
});

/** Sends the outputs of several actions through the layouts of `folder`, as one page. */
export async function sendJoined(request: SiteRequest, outputs: Html[], folder: Folder | undefined): Promise<void> {
  if (!request.answered) await sendPage(request, joiningPage(request.site), { [OUTPUTS]: outputs }, folder);
}
