import { ActionRun } from '../../actions/action-run.js';
import type { Fields } from '../../actions/definitions.js';
import type { Folder } from '../../actions/folder.js';
import { isRead } from '../../actions/http.js';
import { findTarget, moduleOf, requireAction, startsFor, type Target } from '../../actions/lookup.js';
import { type ActionResult, perform } from '../../actions/perform.js';
import { over } from '../../render/data.js';
import { branch } from '../../render/effects.js';
import { textEscaper } from '../../render/escape/escapers.js';
import { placeIn } from '../../render/files.js';
import { EMPTY, Html } from '../../render/html.js';
import { renderPage } from '../../render/layout-loop.js';
import { Output } from '../../render/output.js';
import { Template } from '../../render/template.js';
import { stateOf } from '../../site/feature.js';
import { defaultLayouts, sendPage } from '../../site/page.js';
import { type Run, runs, SiteHelper, type SiteOutput, type SiteRequest } from '../../site/request.js';
import { forwardOf, startAction } from '../../site/serve-action.js';
import type { Site } from '../../site/site.js';

/** An action shown inside a page, whether `embed()`, a widget, a composed page or a chain of commands put it there. */
export class Embed {
  readonly run: Run;
  /** Keeps its place among the page's effects, and has a `load.layout` of its own. */
  readonly output: SiteOutput;
  /** Undefined until it has run, and if it was denied or answered the whole request. */
  result: ActionResult | undefined;
  forward: string | undefined;
  /** Whether it was this action that answered the whole request. */
  hasAnswered = false;
  /** Once it is rendered without layouts: the one that it would have had as a page, if it named any. */
  namedLayout: (() => Template | null) | undefined;
  readonly #top: Folder | undefined;

  /** Without a `query` it has the request's. With `top`, the layouts of its folders up to that one wrap it. */
  constructor(from: SiteOutput, query?: Fields, top?: Folder, parent = from.render.running) {
    const request = from.render;
    const chain = request.nest(from, {}, 'embeds or widgets');
    [chain.effects, chain.body] = [branch(from.effects), EMPTY];
    this.output = new Output(request, chain, chain.effects);
    this.run = new ActionRun(request, 'GET', parent, this.output);
    this.run.query = query;
    this.run.top = top ?? this.run.top;
    this.#top = top;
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
    const next = new Embed(this.output, undefined, this.#top, this.run);
    next.run.props = this.run.props;
    return next;
  }

  /** Runs the action. It gives false if the visitor may not. */
  perform(target: Target): Promise<boolean> {
    const { run } = this;
    const proceed = async (): Promise<void> => {
      if (isInItself(run)) await run.request.turns.take(this.output.chain.depth, FREE_TURNS);
      const result = await perform(run);
      const { chain } = this.output;
      const { handover } = chain;
      // A handler that calls `integration()` has chosen its template.
      if (result && handover && !result.template) chain.handover = undefined;
      this.result =
        result && handover && !result.template
          ? { ...result, template: handover.template, data: () => handover.data }
          : result;
      // Those that ran beside it see the same body, so it is the first to end.
      this.hasAnswered = !result && run.request.answered && !answered.has(run.request);
      if (this.hasAnswered) explainAnswer(run);
      this.forward = this.result && (await forwardOf(run, this.result));
    };
    return runs.run(run, async () => startAction(run, await requireAction(run.request.site, target), proceed));
  }

  render(): Promise<Html> {
    return runs.run(this.run, async () => {
      const { run, result, output } = this;
      const { request, action } = run;
      const data = result?.template ? await result.data() : { [OUTPUTS]: result?.value };
      if (!this.hasOutput || request.answered) return EMPTY;
      const template = result?.template ?? joiningPage(request.site);
      const { chain } = output;
      if (!this.#top) chain.beforeLayout = () => this.#noteLayout();
      const state = this.#top ? { ...request.ctx.state, props: run.props ?? {} } : request.ctx.state;
      const defaults = this.#top ? defaultLayouts(run, chain, action?.folder) : () => undefined;
      return renderPage(output, template, over(state, data), defaults);
    });
  }

  /** What the action prints; nothing if the visitor may not run it. */
  async show(target: Target): Promise<Html> {
    await this.perform(target);
    return this.render();
  }

  #noteLayout(): false {
    const { layout, preset, page, store } = this.output.chain;
    const [name, origin] = layout === undefined ? [preset, this.run.action?.folder] : [layout, page];
    if (name !== undefined) this.namedLayout = () => (name ? store.find(name, origin) : null);
    return false;
  }
}

/** How many actions may start inside themselves before they take turns. */
const FREE_TURNS = 20;

function isInItself(run: Run): boolean {
  let outer = run.parent;
  while (outer && outer.action?.id !== run.action?.id) outer = outer.parent;
  return outer !== undefined;
}

const answered = new WeakSet<SiteRequest>();

function explainAnswer({ request, action, method }: Run): void {
  answered.add(request);
  if (!request.site.reports.isThorough || !isRead(method) || request.ctx.status >= 300) return;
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
    const { running, site } = from.render;
    const starts = startsFor(site, moduleOf(running, template), String(name), true, running.top);
    const job = show(from, findTarget(starts, name, what), ...rest);
    return from.render.waitFor(from, job, (error) => template.fail(error, template.find(name) ?? 0, from));
  });
}

const OUTPUTS = Symbol('outputs');

/** A page that prints the outputs in its data, and nothing else. */
const joiningPage = stateOf(({ store }: Site) => {
  const page = new Template({ file: '(composed page)', text: '' }, undefined, 'html', store.options);
  page.watchers.push({
    onRun: (output: Output) => void output.print(Reflect.get(output.chain.data, OUTPUTS), textEscaper('html'), page, 0),
  });
  store.options.onCompile(page);
  return page;
});

/** Sends the outputs of several actions through the layouts of `folder`, as one page. */
export async function sendJoined(request: SiteRequest, outputs: Html[], folder: Folder | undefined): Promise<void> {
  if (!request.answered) await sendPage(request, joiningPage(request.site), { [OUTPUTS]: outputs }, folder);
}
