import { MatryoshkaError } from '../compile/error.js';
import type { Data } from './data.js';
import { attrs } from './escape/tag.js';
import type { Eventual } from './eventual.js';
import { contentOf, type Html, isMarkup, raw } from './html.js';
import { wrap } from './layout-loop.js';
import type { Output } from './output.js';
import type { Render } from './render.js';
import { fill, slot } from './slots.js';
import { BoundHelper, type Template } from './template.js';

export type Print = () => unknown;

const Helper = BoundHelper<Output<Render>>;
const NO_DATA = {};

/** The helpers that every template has. They are entries like those of the `helpers` option. */
export const BUILT_INS = {
  attrs,
  raw,
  load: new Helper((output) => output.render.load),
  include: new Helper(
    (output, template, data) => (name: string, more?: object) => include(output.now, template, data, name, more),
  ),
  capture: new Helper((output, template) => (print: Print) => output.now.capture(print, template.format)),
  fill: new Helper(
    (output, template) => (name: string, content: unknown, options?: { once?: unknown }) =>
      fill(output.now, template, name, content, options?.once),
  ),
  slot: new Helper(
    (output, template) => (name: string, fallback?: unknown) => slot(output.now, template, name, fallback),
  ),
};

export function include(
  from: Output<Render>,
  caller: Template,
  data: Data,
  name: string,
  more: object | undefined,
  asGiven = textIfForeign,
): Eventual<Html | string> {
  const { render } = from;
  if (more != null && typeof more !== 'object')
    throw new MatryoshkaError('RUNTIME', `the data of "${name}" must be an object, not a ${typeof more}`);
  const chain = render.nest(from, data);
  chain.template = render.store.find(name, caller);
  chain.more = more ?? NO_DATA;
  const html = wrap(render, chain);
  if (!(html instanceof Promise)) return asGiven(html, caller);
  return render.waitFor(
    from,
    html.then((done) => asGiven(done, caller)),
  );
}

/** A partial in another language gives a string when HTML includes it. */
function textIfForeign(html: Html, caller: Template): Html | string {
  return caller.format === 'html' && !isMarkup(html) ? textIfKnown(html) : html;
}

export function textIfKnown(html: Html): Html | string {
  return typeof contentOf(html) === 'string' ? html.toString() : html;
}
