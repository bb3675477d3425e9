import { reportSlips } from './base-load.js';
import type { Chain, DefaultLayouts } from './chain.js';
import type { Eventual } from './eventual.js';
import type { Html } from './html.js';
import type { Output } from './output.js';
import type { Render } from './render.js';
import type { Template } from './template.js';

/** The whole idea: render, take the output as the body, move to the parent, and stop when there is none. */
export function wrap(render: Render, chain: Chain, includer?: Output): Eventual<Html> {
  do {
    const output = render.runTemplate(chain, includer);
    if (output instanceof Promise) return wrapLater(render, chain, output);
    chain.body = output;
    includer = undefined;
  } while (chain.moveToParent());
  return chain.body;
}

async function wrapLater(render: Render, chain: Chain, output: Promise<Html>): Promise<Html> {
  chain.body = await output;
  return chain.moveToParent() ? wrap(render, chain) : chain.body;
}

/** Runs the loop for a page. What a handler set as `load.layout` becomes the `preset`, for `defaults` to use. */
export function renderPage(
  { render, chain }: Output<Render>,
  template: Template,
  data: object,
  defaults: DefaultLayouts,
): Eventual<Html> {
  if (template.probe) reportSlips(render, template);
  chain.preset = chain.layout;
  chain.layout = undefined;
  chain.template = template;
  chain.data = data;
  chain.defaults = defaults;
  return wrap(render, chain);
}
