import { MatryoshkaError } from '../../lib/error.js';
import { EMPTY, type Html, isMarkup, raw, textIfKnown } from '../../lib/escape/html.js';
import { attrs } from '../../lib/escape/tag.js';
import type { Eventual } from '../../lib/eventual.js';
import type { Chain } from './chain.js';
import { runPartial } from './layout-loop.js';
import { Output, PRINTS_IN_PLACE } from './output.js';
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
  include: includeHelper({}),
  capture: new Helper((output, template) => (print: Print) => output.now.capture(print, template.format)),
  fill: new Helper(
    (output, template) => (name: string, content: unknown, options?: { once?: unknown }) =>
      fill(output.now, template, name, content, options?.once),
  ),
  slot: new Helper(
    (output, template) => (name: string, fallback?: unknown) => slot(output.now, template, name, fallback),
  ),
};

/** Makes an `include`. Other engines' templates expect it to give a string, and EJS takes `false` or `0` for no data. */
export function includeHelper({ asText = false, skipsFalsyData = false }): BoundHelper<Output<Render>> {
  const convert = asText ? textIfKnown : textIfForeign;
  return new Helper((output, caller, data) => {
    // A list includes one partial again and again, so the template is kept, and so is a chain that ended at once.
    let lastName: string | undefined;
    let partial: Template | undefined;
    let spare: Chain | undefined;

    function include(name: string, more?: object, includer?: Output<Render>): Eventual<Html | string> {
      const { render } = output;
      const isTag = includer instanceof Output;
      const from = isTag ? includer : output.now;
      const own = checkedData(skipsFalsyData ? more || undefined : more, name);
      const chain = spare?.startsAs(from.chain, from.effects, data) ? spare : render.nest(from, data);
      spare = undefined;
      if (partial === undefined || name !== lastName || partial.stale) partial = render.store.find(name, caller);
      lastName = name;
      chain.template = partial;
      chain.more = own;
      const html = runPartial(chain, from, isTag ? caller : undefined);
      if (html === EMPTY) {
        spare = chain;
        return html;
      }
      if (!(html instanceof Promise)) return convert(html, caller);
      return render.waitFor(
        from,
        html.then((done) => convert(done, caller)),
      );
    }

    // Eta passes every printed value through its filter.
    include[PRINTS_IN_PLACE] = !caller.syntax.likeEta;
    return include;
  });
}

function checkedData(data: unknown, name: string): object {
  if (typeof data === 'object' || data === undefined) return data ?? NO_DATA;
  throw new MatryoshkaError('RUNTIME', `the data of "${name}" must be an object, not a ${typeof data}`);
}

/** A partial in another language gives a string when HTML includes it. */
function textIfForeign(html: Html, caller: Template): Html | string {
  return caller.format === 'html' && !isMarkup(html) ? textIfKnown(html) : html;
}
