import { EMPTY, type Html } from '../../lib/escape/html.js';
import type { Eventual } from '../../lib/eventual.js';
import type { Chain, DefaultLayouts } from './chain.js';
import type { Output } from './output.js';
import type { Render } from './render.js';
import type { Template } from './template.js';

/** The whole idea: render, take the output as the body, move to the parent, and stop when there is none. */
export function wrap(render: Render, chain: Chain, first = render.runTemplate(chain)): Eventual<Html> {
  for (let output = first; ; output = runNext(render, chain)) {
    if (output instanceof Promise) return output.then((html) => wrap(render, chain, html));
    chain.body = output;
    if (!chain.moveToParent()) return chain.body;
  }
}

function runNext(render: Render, chain: Chain): Eventual<Html> {
  const { runAsLayout } = chain.template as Template;
  return runAsLayout === undefined || chain.step === 0
    ? render.runTemplate(chain)
    : runAsLayout(render as never, chain as never);
}

/**
 * Runs the loop for a partial. `caller` is given if its tag does nothing but print the result to `from`. Where it can,
 * the partial then prints there by itself, and the result is `EMPTY`.
 */
export function runPartial(chain: Chain, from: Output<Render>, caller: Template | undefined): Eventual<Html> {
  const { render } = from;
  const partial = chain.template as Template;
  const printsInPlace = partial.format === caller?.format && !partial.isAsync && !partial.endsIn;
  const first = render.runTemplate(chain, printsInPlace ? from : undefined);
  return first === EMPTY ? first : wrap(render, chain, first);
}

/**
 * Runs the loop for a page. What a handler set as `load.layout` becomes the `preset`, for `defaults` to use.
 * `handedOverBy` is a stub that names `template`. It counts as having run.
 */
export function renderPage(
  { render, chain }: Output<Render>,
  template: Template,
  data: object,
  defaults: DefaultLayouts,
  handedOverBy?: Template,
): Eventual<Html> {
  if (handedOverBy) chain.skip(handedOverBy);
  chain.preset = chain.layout;
  chain.layout = undefined;
  chain.template = template;
  chain.data = data;
  chain.defaults = defaults;
  return wrap(render, chain);
}
