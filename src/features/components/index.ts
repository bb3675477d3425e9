// `<x-card>` runs `components/card.tpl` around its children, as a layout runs around a page.
import {
  BoundHelper,
  type Chain,
  type Extension,
  type Feature,
  type Output,
  PRINTS_IN_PLACE,
  type Render,
  type Site,
  type Template,
  type TemplateStore,
} from '../../core/api.js';
import { type Data, merge } from '../../lib/data.js';
import { MatryoshkaError, type Source } from '../../lib/error.js';
import { Html } from '../../lib/escape/html.js';
import type { Attributes } from '../../lib/escape/tag.js';
import { type Eventual, isThenable } from '../../lib/eventual.js';
import { oneOf } from '../../lib/expect.js';
import type { Format } from '../../lib/format.js';
import { formatOf } from '../../lib/format.js';
import type { Rewrite } from '../../lib/syntax/dialect.js';
import { Arguments, type Call, type Caller } from './call.js';
import { Finder, LOCAL } from './finder.js';
import { type ModuleOf, typedTokens } from './for-types.js';
import { type PrintHtml, readHtml } from './in-html.js';
import { keyOf } from './parts.js';
import { Rest } from './rest.js';
import { ComponentRewrite, HELPER } from './rewrite.js';
import { SPLIT, split } from './split-rest.js';

export { isComponentFile } from './finder.js';

declare module '../../core/site/options.js' {
  interface Options {
    /** Read `<x-card>` as a call of `card.tpl`, in the nearest `_components/` or in `tpl/components/`. */
    components?: boolean;
  }
}

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    /** In a component, prints the caller's attributes except those named. It needs the option `components`. */
    rest(...names: string[]): Attributes;
  }
}

type RewriteFor = (text: string, path: string | undefined, format: Format) => ComponentRewrite | undefined;

const Helper = BoundHelper<Output<Render>>;
const checkOption = oneOf(true, false);
const rewriters = new WeakMap<TemplateStore, RewriteFor>();
const lastHtml = new WeakMap<Template, { html: string; rewrite: ComponentRewrite; print: PrintHtml | undefined }>();

const helpers = {
  [HELPER]: new Helper((output, template) => {
    const { calls } = template.syntax.rewrite as ComponentRewrite;
    const caller: Caller = { template, spare: undefined };
    const component = (number: number, given: unknown[], includer?: Output<Render>): Eventual<Html> =>
      (calls[number] as Call).run(includer ?? output.now, caller, given, includer !== undefined);
    component[PRINTS_IN_PLACE] = true;
    return component;
  }),
  [SPLIT]: split,
  rest: new Helper(
    ({ chain }) =>
      (...names: string[]) =>
        restOf(chain, names),
  ),
};

export const components: Feature = {
  options: { components: checkOption },
  setup: (site) =>
    site.options.components && {
      ...componentsExtension(site.store, site.options, site),
      partFolders: [LOCAL],
    },
};

/** The part that an engine without a site has too. */
export function componentsExtension(
  store: TemplateStore,
  { components: option }: { components?: boolean },
  site?: Site,
): Extension {
  if (option !== undefined) checkOption('components', option);
  if (!option) return {};
  // The search only spares the reading of a template that can hold neither a component nor `rest()`.
  const rewriteFor: RewriteFor = (text, path, format) =>
    /<\/?x-|\brest\(/i.test(text) ? new ComponentRewrite(new Finder(store, path, site), format, store) : undefined;
  rewriters.set(store, rewriteFor);
  return { helpers, rewriteOf: ({ text }, path, format) => rewriteFor(text, path, format) };
}

/**
 * Runs the components in the finished HTML of a file that is not compiled, such as a Markdown page. `template` is that
 * file: components are looked up from its folder, and errors point into its text. Never pass it a visitor's text.
 *
 * @example output.print(withComponents(output, template, html), RAW, template, 0)
 */
export function withComponents(output: Output<Render>, template: Template, html: string): Eventual<Html> {
  const { store } = output.render;
  let known = lastHtml.get(template);
  if (known?.html !== html || (store.options.dev && known.rewrite.isOutdated())) {
    const rewrite = rewriters.get(store)?.(html, template.path, 'html');
    if (!rewrite) return new Html(html);
    known = { html, rewrite, print: readHtml(store, html, template, rewrite) };
    lastHtml.set(template, known);
  }
  const { print } = known;
  return print ? output.capture(() => print(output), 'html') : new Html(html);
}

/** The rewrite with which TypeScript checks a template's calls of components. */
export function rewriteForTypes(store: TemplateStore, { file, text }: Source, moduleOf: ModuleOf): Rewrite | undefined {
  const rewrite = rewriters.get(store)?.(text, file, formatOf(file));
  if (!rewrite) return undefined;
  return {
    tokensOf(program) {
      const items = rewrite.read(program);
      return items ? typedTokens(store, program, items, moduleOf) : program.tokens;
    },
    isOutdated: () => false,
  };
}

/** A template's `it` as it would be if the components around it were partials, for a helper that needs the page's data. */
export function withCallersData(from: Chain, data: Data): Data {
  let all = data;
  for (let chain = from; chain.includer && !chain.defaults; chain = chain.includer)
    if (chain.note instanceof Arguments) all = merge(merge(chain.includer.data, chain.includer.more), all);
  return all;
}

/** For a running component, the templates whose markup it wraps, directly or through other components. */
export function wrappedBy({ note, includer }: Chain): Template[] {
  return note instanceof Arguments && note.hasChildren && includer ? [note.caller, ...wrappedBy(includer)] : [];
}

/** A partial has the attributes of the component that includes it. Outside a component there are none. */
function restOf(from: Chain, names: string[]): Eventual<Rest> {
  if (names.some((name) => typeof name !== 'string'))
    throw new MatryoshkaError('RUNTIME', 'rest() takes the names of props', { hint: "Write rest('title', 'total')." });
  let chain = from;
  while (!(chain.note instanceof Arguments) && chain.includer && !chain.defaults) chain = chain.includer;
  if (!(chain.note instanceof Arguments)) return new Rest([]);
  const { tag, values, caller } = chain.note;
  const keys = names.map(keyOf);
  const rest = new Rest(tag.given(values, caller, keys));
  if (!values.some(isThenable)) return rest;
  // Only the promises that are printed are waited for.
  const printed = rest.given.map(({ value }) => value).filter(isThenable);
  if (printed.length === 0) return rest;
  return Promise.all(printed).then((results) => {
    const known = values.map((value) =>
      printed.includes(value as never) ? results[printed.indexOf(value as never)] : value,
    );
    return new Rest(tag.given(known, caller, keys));
  });
}
