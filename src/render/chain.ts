import { MatryoshkaError } from '../compile/error.js';
import { branch, type Effects } from './effects.js';
import type { Eventual } from './eventual.js';
import { merge } from './helper.js';
import { contentOf, EMPTY, type Html } from './html.js';
import { limitError } from './limits.js';
import { Output } from './output.js';
import type { Render } from './render.js';
import type { Template } from './template.js';

export type Layout = string | null | false | undefined;

/** How a page finds its parents when it names none. A partial has no plan: only names count for it. */
export interface Plan {
  /** The parent at each step, for as long as no template has named one. */
  defaults(step: number): { template: Template; level: number } | undefined;
  /** Sees the page's own output before any layout does. Returning false ends the chain there. */
  onPage?(body: Html, page: Template): boolean;
}

/** What Eta's `layout()` and `block()` pass outwards. */
export interface EtaState {
  blocks: Map<string, unknown> | undefined;
  defined?: Map<string, unknown>;
  /** Set if the parent was named by `layout()`. */
  layoutData?: object;
}

/** One page or partial on its way out through its layouts. `load.layout`, `load.body` and `load.level` live here. */
export class Chain {
  readonly render: Render;
  readonly includer: Chain | undefined;
  readonly depth: number;
  effects: Effects;
  /** The template that is running; undefined before and after. */
  template: Template | undefined = undefined;
  data: object;
  /** A partial's own data, kept apart from `data` so that the two are merged only if they must be. */
  more: object | undefined = undefined;
  layout: Layout = undefined;
  body: Html;
  level: number;
  plan: Plan | undefined = undefined;
  eta: EtaState | undefined;
  /** Set by `load.integration()`: the template that takes over as the page. */
  handover: { template: Template; data: object | undefined } | undefined = undefined;
  /** The templates that have run, and how many of them were layouts; absent until there is a second one. */
  #past: { templates: Template[]; layouts: number; named: boolean } | undefined = undefined;

  constructor(render: Render, effects: Effects, includer: Chain | undefined, data: object) {
    this.render = render;
    this.includer = includer;
    this.depth = includer === undefined ? 0 : includer.depth + 1;
    this.effects = effects;
    this.data = data;
    this.body = includer === undefined ? EMPTY : includer.body;
    this.level = includer === undefined ? 0 : includer.level;
    this.eta = includer?.eta && { blocks: includer.eta.blocks };
  }

  get isAtPage(): boolean {
    return this.includer === undefined && !this.#past?.layouts;
  }

  /** Whether the running template will be wrapped, as far as can be told so far. */
  get hasParent(): boolean {
    if (this.layout !== undefined) return Boolean(this.layout);
    return !this.#past?.layouts && this.plan?.defaults(0) !== undefined;
  }

  renderCurrent(): Eventual<Html> {
    const { render } = this;
    const template = this.template as Template;
    if (template.isAsync) this.effects = branch(this.effects);
    const output = new Output(render, this, this.effects);
    const outer = render.current;
    const ended = render.trace?.(template, this);
    template.onRun?.(output);
    render.current = output;
    let html: Eventual<Html>;
    try {
      if (template.isAsync) html = this.#renderAsync(template, output);
      else {
        template.run(output, this.data, this.more);
        html = output.finish(template.format);
      }
    } finally {
      render.current = outer;
    }
    if (!(html instanceof Promise)) {
      ended?.();
      return html;
    }
    this.effects = branch(this.effects);
    return html.finally(() => {
      if (this.includer === undefined) render.settleTitle();
      ended?.();
    });
  }

  moveToParent(): boolean {
    const child = this.template as Template;
    const isPlainPartial = this.layout === undefined && this.plan === undefined && this.handover === undefined;
    const next = isPlainPartial ? undefined : this.#next(child);
    if (child.endsIn !== undefined && (next || this.includer)) {
      const hint = 'The template around it could not know how to escape what follows. Close it in this file.';
      throw this.#fail(
        new MatryoshkaError('CONTEXT', `the template ends inside ${child.endsIn}`, { hint }),
        child.text.trimEnd().length,
      );
    }
    if (next === undefined) return false;
    this.template = next;
    return true;
  }

  /** The templates that led to the running one, the page first. */
  trail(): Template[] {
    const trail: Template[] = [];
    for (let chain: Chain | undefined = this; chain; chain = chain.includer) {
      trail.unshift(...(chain.#past?.templates ?? []), ...(chain.template ? [chain.template] : []));
    }
    return trail;
  }

  #renderAsync(template: Template, output: Output): Promise<Html> {
    try {
      this.render.goAsync();
    } catch (error) {
      throw this.#fail(error, Math.max(0, template.text.search(/\bawait\b/)));
    }
    return (template.run(output, this.data, this.more) as Promise<void>).then(() => output.finish(template.format));
  }

  #next(child: Template): Template | undefined {
    this.#past ??= { templates: [], layouts: 0, named: false };
    const past = this.#past;
    const { handover, layout } = this;
    let next: Template | undefined;
    try {
      next = handover ? handover.template : this.#parentOf(child, past);
      if (next) this.#check(next, past.templates, child);
    } catch (error) {
      const at =
        child.find(typeof layout === 'string' ? layout : undefined) ?? child.text.search(/\b(?:layout|integration)\b/);
      throw this.#fail(error, Math.max(0, at));
    }
    if (next === undefined) return undefined;
    past.templates.push(child);
    this.handover = undefined;
    if (handover) {
      const content = contentOf(this.body);
      if (typeof content === 'string' && content.trim() === '') this.body = EMPTY;
      if (handover.data) this.more = merge(this.more ?? {}, handover.data);
    } else {
      past.layouts++;
      this.layout = undefined;
      if (next.readsBody || this.eta) this.#passEtaState(next);
    }
    // All of the chain shares one `it` from here on.
    if (this.more) this.data = merge(this.data, this.more);
    this.more = undefined;
    return next;
  }

  #parentOf(child: Template, past: { layouts: number; named: boolean }): Template | undefined {
    const { layout, plan } = this;
    if (past.layouts === 0 && plan?.onPage?.(this.body, child) === false) return undefined;
    if (layout !== undefined) {
      past.named = true;
      this.level = 0;
      return layout ? this.render.store.find(layout, child) : undefined;
    }
    const parent = past.named ? undefined : plan?.defaults(past.layouts);
    if (parent) this.level = parent.level;
    return parent?.template;
  }

  #check(next: Template, before: Template[], child: Template): void {
    const { limits } = this.render.store.options;
    let isCycle = child.file === next.file;
    for (const template of before) isCycle ||= template.file === next.file;
    if (isCycle) {
      const names = [...before, child, next].map((template) => template.file).join(' > ');
      throw new MatryoshkaError('LAYOUT_CYCLE', `the layouts form a cycle: ${names}`, {
        hint: 'The outermost layout must name no parent.',
      });
    }
    if (before.length >= limits.layoutDepth) throw limitError('layouts are nested', 'layoutDepth', limits);
  }

  /** An Eta layout finds its child in `it.body`. The page's own `body` data gives way only to a call of `layout()`. */
  #passEtaState(next: Template): void {
    const { likeEta } = this.render.store.options.syntax;
    const { blocks, defined, layoutData } = this.eta ?? {};
    const data = merge(this.data, this.more);
    const isFree = !('body' in data) || this.render.etaBodies?.has(data.body);
    const body = likeEta && typeof contentOf(this.body) === 'string' ? String(this.body) : this.body;
    if (layoutData || (isFree && next.readsBody)) {
      this.render.etaBodies = (this.render.etaBodies ?? new Set()).add(body);
      this.more = { ...this.more, body, ...layoutData };
    }
    this.eta = { blocks: likeEta ? defined : new Map([...(blocks ?? []), ...(defined ?? [])]) };
  }

  #fail(error: unknown, at: number): unknown {
    return (this.template as Template).fail(error, at, new Output(this.render, this, this.effects), true);
  }
}
