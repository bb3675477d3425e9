import type { DefaultLayouts } from '../render/chain.js';
import { over } from '../render/data.js';
import { branch } from '../render/effects.js';
import { EMPTY, type Html } from '../render/html.js';
import { renderPage } from '../render/layout-loop.js';
import { Output } from '../render/output.js';
import type { Template } from '../render/template.js';
import type { Fields } from './definitions.js';
import type { Folder } from './folder.js';
import { folderLayouts, useModule } from './folder-layouts.js';
import { findTarget, requireAction, startsFor, type Target } from './lookup.js';
import { type Call, type Outcome, requireTemplate } from './perform.js';
import { DENIED, runAction } from './run-action.js';
import { type Scope, scopes, type Visit, visitOf, type Widget } from './visit.js';

/** An action that ran inside a page. */
export interface Part {
  readonly outcome: Outcome;
  readonly forward: string | undefined;
  /** Renders its template. */
  show(): Promise<Html>;
  /** Once shown without layouts: the one that it would have had as a page, if it named any. */
  namedLayout(): Template | null | undefined;
}

/** Keeps a place among the page's effects for an action, and gives it a `load.layout` of its own. */
export function nestedScope(from: Output, widget: Widget | undefined): Scope & { output: Output<Visit> } {
  const visit = visitOf(from);
  const chain = visit.nest(from, {}, 'embeds or widgets');
  chain.effects = branch(from.effects);
  chain.body = EMPTY;
  return { visit, action: undefined, layouts: undefined, widget, output: new Output(visit, chain, chain.effects) };
}

/** Runs an action inside a page. With `top`, the layouts of its folders up to that one wrap it. */
export function runPart(
  scope: Scope & { output: Output<Visit> },
  target: Target,
  call: Call,
  top?: Folder,
): Promise<Part | typeof DENIED | undefined> {
  const { visit, output } = scope;
  let namedLayout: Part['namedLayout'] = () => undefined;

  async function show(outcome: Outcome): Promise<Html> {
    const { chain } = output;
    const { folder } = outcome.action;
    const data = await outcome.data();
    if (visit.answered) return EMPTY;
    const preset = chain.layout;
    const defaults = folderLayouts(scope, folder, top);
    const chosen: DefaultLayouts = (step) =>
      preset && step === 0 ? { template: visit.store.find(preset, folder), level: 0 } : undefined;
    const template = requireTemplate(outcome);
    const hasLayouts = top && template.format === 'html';
    if (!hasLayouts)
      chain.beforeLayout = () => {
        const [name, origin] = chain.layout === undefined ? [preset, folder] : [chain.layout, chain.page];
        if (name !== undefined) namedLayout = () => (name ? visit.store.find(name, origin) : null);
        return false;
      };
    useModule(output, folder, top ?? scope.widget?.folder);
    const base = top ? { ...visit.ctx.state, props: call.props ?? {} } : visit.ctx.state;
    return renderPage(
      output,
      template,
      over(base, data),
      !hasLayouts ? () => undefined : preset === undefined ? defaults : chosen,
    );
  }

  const present = async (outcome: Outcome): Promise<Part> => ({
    outcome,
    forward: await outcome.forward?.(),
    show: () => scopes.run(scope, show, outcome),
    namedLayout: () => namedLayout(),
  });
  return scopes.run(scope, async () => runAction(scope, await requireAction(visit.host, target), call, { present }));
}

/** What an action prints for a GET; nothing if the visitor may not run it. */
export async function showAction(from: Output, target: Target, query: object = {}): Promise<Html> {
  const scope = nestedScope(from, visitOf(from).scope.widget);
  const part = await runPart(scope, target, { method: 'GET', query: () => ({ ...query }) as Fields });
  return part === DENIED || !part ? EMPTY : part.show();
}

export function embed(from: Output, module: Folder, name: string, query?: object): Promise<Html> {
  const visit = visitOf(from);
  const target = findTarget(startsFor(visit.scope, module, String(name), true), name);
  return showAction(from, target, query);
}
