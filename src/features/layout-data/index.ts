// A `.server` file beside a layout gives that layout data of its own.
import {
  type Action,
  branch,
  type Chain,
  type Feature,
  type Run,
  type SiteRequest,
  type Template,
} from '../../core/api.js';
import { describeErrors } from '../../lib/body/invalid.js';
import { type Data, type Fields, merge, over } from '../../lib/data.js';
import { MatryoshkaError } from '../../lib/error.js';
import { EMPTY, Html } from '../../lib/escape/html.js';
import type { Eventual } from '../../lib/eventual.js';
import { placeIn } from '../../lib/files.js';
import { watchAnswer } from '../../lib/http.js';
import { validateText } from '../../lib/schema/from-text.js';
import { noteLayoutData, secondPassHooks } from '../composition/index.js';
import { codeOfLayout, definitionOf, knownLayouts, reportStrays, reportUnrun } from './files.js';

export const layoutData: Feature = {
  setup: (site) => ({
    onCompile(template) {
      if (template.path === undefined) return;
      template.runAsLayout = findCodeAndRun;
      if (site.reports.withDiagnostics) reportUnrun(site, template);
    },
    forWrites: secondPassHooks,
    start: () => (site.reports.withDiagnostics ? reportStrays(site) : undefined),
    async check(attempt) {
      for (const code of knownLayouts(site)) await attempt(() => definitionOf(site, code));
    },
  }),
};

/** Outside `dev` this runs once for each layout, so a layout without code costs nothing after its first page. */
function findCodeAndRun(request: SiteRequest, chain: Chain): Eventual<Html> {
  const layout = chain.template as Template;
  const code = codeOfLayout(request.site, layout);
  const run = code && ((one: SiteRequest, its: Chain) => runWithData(one, its, code));
  if (!request.site.dev) layout.runAsLayout = run;
  return run ? run(request, chain) : request.runTemplate(chain);
}

async function runWithData(request: SiteRequest, chain: Chain, code: Action): Promise<Html> {
  // The layout's fills keep their place in the page, however long its data takes.
  chain.effects = branch(chain.effects);
  noteLayoutData(request, code);
  const own = await dataFrom(speakingFor(request.running, chain.template as Template), code);
  if (own === undefined) {
    chain.layout = null;
    return EMPTY;
  }
  const ofPage = chain.data;
  // A copy has the prototype of only one of the two, so the instance of a class gives it.
  chain.data = Object.getPrototypeOf(own) === Object.prototype ? merge(ofPage, own) : over({ ...ofPage }, own);
  const given: Data = { ...chain.data };
  const html = await request.runTemplate(chain);
  // The layouts further out get what this layout assigned to `it`, but not its own data.
  const assigned = Object.entries(chain.data).filter(([key, value]) => !Object.is(value, given[key]));
  chain.data = assigned.length === 0 ? ofPage : merge(ofPage, Object.fromEntries(assigned));
  return html;
}

/** The same run, in which `url()`, `t()` and `collection()` start at the layout's module, as they do in its template. */
function speakingFor(run: Run, layout: Template): Run {
  return Object.assign(Object.create(run), { moduleOf: (template = layout) => run.moduleOf(template) });
}

/** Gives undefined if `get` answered the request itself, as by a redirect. */
async function dataFrom(run: Run, code: Action): Promise<object | undefined> {
  const { request } = run;
  const { get, query: schema } = await definitionOf(request.site, code);
  const checked = schema && (await validateText(schema, { ...run.readQuery() }));
  if (checked && 'errors' in checked)
    return request.ctx.throw(400, `Bad query: ${describeErrors(checked.errors)}`, { errors: checked.errors });
  const input = {
    query: checked ? checked.value : queryOf(run),
    props: (run.input.props ?? {}) as Fields,
    // `site.render()` has no request, which is a fault only for a `get` that asks for it.
    get ctx() {
      return request.ctx;
    },
  };
  const hasAnswered = request.context && watchAnswer(request.context);
  const data = await run.enter(() => get?.(input));
  request.own(data);
  if (hasAnswered?.(true)) return undefined;
  if (!data) return {};
  if (typeof data === 'object' && !Array.isArray(data) && !(data instanceof Html)) return data;
  throw new MatryoshkaError('RUNTIME', "a layout's get() must return an object, whose fields join `it`", {
    ...placeIn(code.server as string, /(?<![.\w])get\s*[:(,]/),
    hint: 'Give the value a name, as in `{ menu }`, and read `it.menu`.',
  });
}

/** The page that tells of a query which cannot be read has layouts too. */
function queryOf(run: Run): Fields {
  try {
    return { ...run.readQuery() };
  } catch {
    return {};
  }
}
