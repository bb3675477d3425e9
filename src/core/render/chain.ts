import { merge } from '../../lib/data.js';
import { MatryoshkaError } from '../../lib/error.js';
import { contentOf, EMPTY, type Html } from '../../lib/escape/html.js';
import type { Format } from '../../lib/format.js';
import { limitError } from '../../lib/limits.js';
import type { Effects } from './effects.js';
import type { Template } from './template.js';
import type { TemplateStore } from './template-store.js';

export type Layout = string | null | false | undefined;

/** The parent of a page that names none, at each step outwards. A partial has no such parents. */
export type DefaultLayouts = (step: number) => { template: Template; level: number } | undefined;

/** One page or partial on its way out through its layouts. `load.layout`, `load.body` and `load.level` live here. */
export class Chain {
  readonly store: TemplateStore;
  readonly includer: Chain | undefined;
  readonly depth: number;
  effects: Effects;
  /** The template that is running; undefined before. */
  template: Template | undefined = undefined;
  data: object;
  /** A partial's own data, kept apart from `data` so that the two are merged only if they must be. */
  more: object | undefined = undefined;
  /** What a feature that started this chain keeps for its own helpers. */
  note: object | undefined = undefined;
  layout: Layout = undefined;
  /** The parent that a handler chose before the page ran. */
  preset: Layout = undefined;
  body: Html;
  level: number;
  /** How many layouts have begun. */
  step = 0;
  defaults: DefaultLayouts | undefined = undefined;
  /** Called between a template and its layout. It returns false to leave the layout out. */
  beforeLayout: (() => boolean) | undefined = undefined;
  /** Set by `load.integration()`: the template that takes over as the page. */
  handover: { template: Template; data: object | undefined } | undefined = undefined;
  // One of these is made for each partial, and V8 builds an object with a `#field` more slowly.
  /** The templates that have run; absent until there is a second one. */
  private past: Template[] | undefined = undefined;
  private firstPage: Template | undefined = undefined;
  private hasNamedLayout = false;

  constructor(store: TemplateStore, effects: Effects, includer: Chain | undefined, data: object) {
    this.store = store;
    this.includer = includer;
    this.depth = includer === undefined ? 0 : includer.depth + 1;
    this.effects = effects;
    this.data = data;
    this.body = includer === undefined ? EMPTY : includer.body;
    this.level = includer === undefined ? 0 : includer.level;
  }

  /** The smallest doll, once any stub has handed over. */
  get page(): Template | undefined {
    return this.firstPage ?? this.template;
  }

  /** The page's format. A stub such as `feed.xml.tpl` gives its own to a template that has none. */
  get format(): Format {
    const format = this.page?.format ?? 'html';
    return format === 'html' ? (this.past?.[0]?.format ?? format) : format;
  }

  /** For a chain that ended at its partial: whether it is still what a new one with these arguments would be. */
  startsAs(includer: Chain, effects: Effects, data: object): boolean {
    const hasSamePlace = this.includer === includer && this.effects === effects && this.data === data;
    return hasSamePlace && this.body === includer.body && this.level === includer.level;
  }

  /** Whether this is a partial that has named no other template. */
  get endsHere(): boolean {
    return this.layout === undefined && this.defaults === undefined && this.handover === undefined;
  }

  moveToParent(): boolean {
    const child = this.template as Template;
    const next = this.endsHere ? undefined : this.next(child);
    if (child.endsIn !== undefined && (next || this.includer)) {
      const hint = 'The template around it could not know how to escape what follows. Close it in this file.';
      throw this.fail(
        new MatryoshkaError('CONTEXT', `the template ends inside ${child.endsIn}`, { hint }),
        child.text.trimEnd().length,
      );
    }
    if (next === undefined) return false;
    this.template = next;
    return true;
  }

  /** Whether the running template is the first of the chain. */
  get isAtStart(): boolean {
    return this.past === undefined;
  }

  /** Notes a template that would only hand over to the first one, and so need not run. */
  skip(stub: Template): void {
    this.past = [stub];
  }

  isInItself(): boolean {
    let outer = this.includer;
    while (outer && outer.template !== this.template) outer = outer.includer;
    return outer !== undefined;
  }

  /** The templates that led to the running one, the page first. */
  trail(): Template[] {
    const trail: Template[] = [];
    for (let chain: Chain | undefined = this; chain; chain = chain.includer) {
      trail.unshift(...(chain.past ?? []), ...(chain.template ? [chain.template] : []));
    }
    return trail;
  }

  /** Places an error in the running template. */
  fail(error: unknown, at: number): unknown {
    return (this.template as Template).fail(error, Math.max(0, at), { chain: this }, true);
  }

  private next(child: Template): Template | undefined {
    const { handover, layout } = this;
    let next: Template | undefined;
    this.past ??= [];
    try {
      next = handover ? handover.template : this.parentOf(child);
      if (next) this.check(next, this.past, child);
    } catch (error) {
      const named = child.find(typeof layout === 'string' ? layout : undefined);
      throw this.fail(error, named ?? child.text.search(/\b(?:layout|integration)\b/));
    }
    if (next === undefined) return undefined;
    this.past.push(child);
    this.handover = undefined;
    if (handover) {
      const content = contentOf(this.body);
      if (typeof content === 'string' && content.trim() === '') this.body = EMPTY;
      if (handover.data) this.more = merge(this.more ?? {}, handover.data);
    } else {
      this.firstPage ??= child;
      this.step++;
      this.layout = undefined;
    }
    // All of the chain shares one `it` from here on.
    if (this.more) this.data = merge(this.data, this.more);
    this.more = undefined;
    return next;
  }

  private parentOf(child: Template): Template | undefined {
    const { layout } = this;
    if (this.beforeLayout?.() === false) return undefined;
    if (layout !== undefined) {
      this.hasNamedLayout = true;
      this.level = 0;
      return layout ? this.store.find(layout, child) : undefined;
    }
    const parent = this.hasNamedLayout ? undefined : this.defaults?.(this.step);
    if (parent) this.level = parent.level;
    return parent?.template;
  }

  private check(next: Template, before: Template[], child: Template): void {
    const { limits } = this.store.options;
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
}
