import { MatryoshkaError } from '../compile/error.js';
import type { Syntax } from '../compile/syntax.js';
import { RAW } from './escape/escapers.js';
import { attrs } from './escape/tag.js';
import { type Eventual, then } from './eventual.js';
import { type Data, Scoped } from './helper.js';
import { contentOf, type Html, isMarkup, raw } from './html.js';
import { wrap } from './layout-loop.js';
import type { Output } from './output.js';
import { fill, slot } from './slots.js';
import type { Template } from './template.js';

type Print = () => unknown;

const NO_DATA = {};

/** The helpers that every template has. They are entries like those of the `helpers` option. */
export function builtIns({ likeEta, config }: Syntax): Record<string, unknown> {
  /** Eta's helpers give strings, and so does a partial in another language when HTML includes it. */
  function asGiven(html: Html, caller: Template): Html | string {
    const isText = likeEta || (caller.format === 'html' && !isMarkup(html));
    return isText && typeof contentOf(html) === 'string' ? html.toString() : html;
  }

  function include(
    from: Output,
    caller: Template,
    data: Data,
    name: string,
    more: object | undefined,
  ): Eventual<Html | string> {
    const { render } = from;
    if (more != null && typeof more !== 'object')
      throw new MatryoshkaError('RUNTIME', `the data of "${name}" must be an object, not a ${typeof more}`);
    const chain = render.nest(from, data);
    chain.template = render.store.find(name, caller);
    chain.more = more ?? NO_DATA;
    const html = wrap(chain);
    if (!(html instanceof Promise)) return asGiven(html, caller);
    return render.waitFor(
      from,
      html.then((done) => asGiven(done, caller)),
    );
  }

  function capture(output: Output, template: Template, print: Print): Eventual<Html | string> {
    const html = output.capture(print, template.format);
    return likeEta ? then(html, (done) => asGiven(done, template)) : html;
  }

  function block(output: Output, template: Template, name: string, print?: Print): unknown {
    const { chain } = output;
    if (chain.hasParent) {
      chain.eta ??= { blocks: undefined };
      chain.eta.defined ??= new Map();
      if (!print) return '';
      const { defined } = chain.eta;
      const content = capture(output, template, print);
      defined.set(name, content);
      if (!(content instanceof Promise)) return '';
      return output.wait(
        content.then((done) => {
          // Of two blocks with one name, Eta keeps the one that ends last; otherwise timing must not decide.
          if (likeEta || defined.get(name) === content) defined.set(name, done);
          return '';
        }),
      );
    }
    return chain.eta?.blocks?.get(name) ?? (print ? capture(output, template, print) : '');
  }

  function layout(output: Output, data: Data, name: string, layoutData: object | undefined): void {
    const { chain } = output;
    chain.layout = name || null;
    chain.eta = { blocks: undefined, ...chain.eta, layoutData: layoutData ?? NO_DATA };
    [chain.data, chain.more] = [data, undefined];
  }

  const includes = new Scoped(
    (output, template, data) => (name: string, more?: object) => include(output.now, template, data, name, more),
  );
  const captures = new Scoped((output, template) => (print: Print) => capture(output.now, template, print));
  const blocks = new Scoped(
    (output, template) => (name: string, print?: Print) => block(output.now, template, name, print),
  );

  return {
    attrs,
    raw,
    load: new Scoped((output) => output.render.load),
    include: includes,
    capture: captures,
    fill: new Scoped(
      (output, template) => (name: string, content: unknown, options?: { once?: unknown }) =>
        fill(output.now, template, name, content, options?.once),
    ),
    slot: new Scoped(
      (output, template) => (name: string, fallback?: unknown) => slot(output.now, template, name, fallback),
    ),
    layout: new Scoped(
      (output, _, data) => (name: string, layoutData?: object) => layout(output.now, data, name, layoutData),
    ),
    block: blocks,
    includeAsync: promising(includes),
    captureAsync: promising(captures),
    blockAsync: promising(blocks),
    [config.outputFunctionName]: new Scoped(
      (output, template) => (value: unknown) => output.now.print(likeEta ? `${value}` : value, RAW, template, 0),
    ),
  };
}

/** Eta's `...Async` helpers always return a promise. */
function promising(helper: Scoped): Scoped {
  return new Scoped((output, template, data) => (...args: unknown[]) => {
    const result = (helper.create(output, template, data) as (...args: unknown[]) => unknown)(...args);
    return result instanceof Promise ? result : Promise.resolve(result);
  });
}
