// All that Eta's templates need beyond the tags: `layout()`, `block()`, `it.body`, `output()` and the `Async` helpers.

import {
  BoundHelper,
  type Chain,
  type Extension,
  type Feature,
  includeHelper,
  type Output,
  type Print,
  type Render,
  type Template,
  type Watcher,
} from '../../core/api.js';
import { type Data, merge } from '../../lib/data.js';
import { RAW } from '../../lib/escape/escapers.js';
import type { Html } from '../../lib/escape/html.js';
import { textIfKnown } from '../../lib/escape/html.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { dialectOf } from '../../lib/syntax/dialect.js';
import type { Syntax } from '../../lib/syntax/syntax.js';

type Blocks = Map<string, unknown>;

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    layout(name: string | null | false, data?: object): void;
    block(name: string, print?: Print): Html | string;
    output(value: unknown): void;
    includeFile(name: string, data?: object | null): Html;
    includeAsync(name: string, data?: object | null): Promise<Html>;
    captureAsync(print: Print): Promise<Html>;
    blockAsync(name: string, print?: Print): Promise<Html | string>;
  }
}

const Helper = BoundHelper<Output<Render>>;
/** The blocks that a chain's templates defined, by the step at which they did. */
const blocksOf = new WeakMap<Chain, Blocks[]>();
/** What each chain last put in `it.body`, to tell it from the page's own data. */
const bodies = new WeakMap<Chain, unknown>();
/** What each chain's last `layout()` was given, and for which step. */
const calls = new WeakMap<Chain, { step: number; more: object | undefined }>();

export function etaHelpers({ likeEta, config }: Syntax): Record<string, unknown> {
  function capture(output: Output, template: Template, print: Print): Eventual<Html | string> {
    const html = output.capture(print, template.format);
    return likeEta ? then(html, textIfKnown) : html;
  }

  function block(output: Output, template: Template, name: string, print?: Print): unknown {
    const { chain } = output;
    if (!hasParent(chain)) return inherited(chain, name, likeEta) ?? (print ? capture(output, template, print) : '');
    if (!print) return '';
    const steps = blocksOf.get(chain) ?? [];
    const defined: Blocks = steps[chain.step] ?? new Map();
    steps[chain.step] = defined;
    blocksOf.set(chain, steps);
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

  // Eta's helpers give strings.
  const includes = includeHelper({ asText: likeEta });
  const captures = new Helper((output, template) => (print: Print) => capture(output.now, template, print));
  const blocks = new Helper(
    (output, template) => (name: string, print?: Print) => block(output.now, template, name, print),
  );
  return {
    include: includes,
    includeFile: includes,
    capture: captures,
    block: blocks,
    layout: new Helper((output, _, data) => (name: string, more?: object) => layout(output.now, data, name, more)),
    includeAsync: promising(includes),
    captureAsync: promising(captures),
    blockAsync: promising(blocks),
    [config.outputFunctionName]: new Helper(
      (output, template) => (value: unknown) => output.now.print(likeEta ? `${value}` : value, RAW, template, 0),
    ),
  };
}

/** The part that an engine without a site has too. */
export function etaExtension(syntax: Syntax): Extension {
  return { helpers: etaHelpers(syntax), onCompile: prepareForEta };
}

export const eta: Feature = { setup: ({ store }) => etaExtension(store.options.syntax) };

function prepareForEta(template: Template): void {
  // Eta looks a name up beside the file that says it.
  if (template.syntax.likeEta || template.path?.endsWith('.eta')) template.prefers = template.folder;
  if (template.readsBody) template.watchers.push(BODY_READER);
}

/** A layout that reads `it.body` finds its child there, unless the page has a `body` of its own. */
const BODY_READER: Watcher<Output<Render>> = {
  onRun({ chain }) {
    if (chain.step === 0 || calls.get(chain)?.step === chain.step) return;
    if (!('body' in chain.data) || wasGiven(chain, chain.data.body)) giveBody(chain);
  },
};

/** A partial has the data of the template that includes it. */
function wasGiven(chain: Chain | undefined, body: unknown): boolean {
  return chain !== undefined && ((bodies.has(chain) && bodies.get(chain) === body) || wasGiven(chain.includer, body));
}

function layout({ chain }: Output<Render>, data: Data, name: string, more: object | undefined): void {
  const { beforeLayout } = chain;
  chain.layout = name || null;
  chain.data = data;
  chain.more = undefined;
  if (!calls.has(chain))
    chain.beforeLayout = () => {
      const call = calls.get(chain);
      if (call?.step === chain.step + 1) giveBody(chain, call.more);
      return beforeLayout?.() ?? true;
    };
  calls.set(chain, { step: chain.step + 1, more });
}

/** Puts the child's output in the data. Other engines' templates expect a string there. */
export function giveBody(chain: Chain, more?: object): void {
  const { syntax } = chain.template as Template;
  const body = syntax.likeEta || dialectOf(syntax) ? textIfKnown(chain.body) : chain.body;
  bodies.set(chain, body);
  chain.data = merge(chain.data, { body, ...more });
}

/** Whether the running template will be wrapped, as far as can be told so far. */
function hasParent(chain: Chain): boolean {
  return chain.layout === undefined ? chain.step === 0 && chain.defaults?.(0) !== undefined : Boolean(chain.layout);
}

/** In Eta a layout has only the blocks of its own child. A partial has those of the template that includes it. */
function inherited(chain: Chain, name: string, onlyChild: boolean): unknown {
  const steps = blocksOf.get(chain)?.slice(onlyChild ? Math.max(0, chain.step - 1) : 0, chain.step);
  const own = steps?.findLast((blocks) => blocks?.has(name))?.get(name);
  if (own !== undefined || (onlyChild && chain.step > 0)) return own;
  return chain.includer && inherited(chain.includer, name, onlyChild);
}

/** Eta's `...Async` helpers always return a promise. */
function promising(helper: BoundHelper<Output<Render>>): unknown {
  return new Helper((output, template, data) => (...args: unknown[]) => {
    const result = (helper.create(output, template, data) as (...args: unknown[]) => unknown)(...args);
    return result instanceof Promise ? result : Promise.resolve(result);
  });
}
