import type { Context } from 'koa';
import { checkOrigin } from '../../actions/access.js';
import { isForm } from '../../actions/body.js';
import { Invalid, watchErrors } from '../../actions/definitions.js';
import { isObject, isString } from '../../actions/expect.js';
import { redirect } from '../../actions/http.js';
import { keptOf, tooLargeOf } from '../../actions/too-large.js';
import { namesAction, splitAddress, writersIn } from '../../markup/forms.js';
import { readTags, withChanges } from '../../markup/html.js';
import { then } from '../../render/eventual.js';
import type { Template } from '../../render/template.js';
import { namesIn } from '../../site/address.js';
import { beginAnswer } from '../../site/error-pages.js';
import type { Feature } from '../../site/feature.js';
import { formPage } from '../../site/login.js';
import { withQuery } from '../../site/query-string.js';
import type { Page, Problem, Run, SiteOutput, SiteRequest } from '../../site/request.js';
import { byAlias, inTree } from '../../site/routes.js';
import { currentPairs, currentPath } from '../../site/urls.js';
import { ComposedRoute, composedRoute } from '../composed/index.js';
import { withAdvice } from './too-large.js';

/** Carries a refusal to the page that shows the form. */
const REFUSAL = '_refused';
/** Servers and proxies take only so long an address. */
const LONGEST_ADDRESS = 4000;
const MAY_SEND = /<form|formaction|hx-(?:p|delete)/i;

interface Refusal {
  /** What a template may call the action that refused. */
  readonly names: string[];
  readonly errors: Record<string, string>;
}

/** By the page's run. */
const refusals = new WeakMap<Run, Refusal & ReturnType<typeof watchErrors<NonNullable<Run['form']>>>>();

/**
 * When an action with no template refuses a form, the page that the form came from shows the errors. A 307 has the
 * browser send the form there itself, so that whatever guards that page's address, middleware or a proxy, still does.
 */
export const forms: Feature = {
  setup(site) {
    site.reserved.add(REFUSAL);
    site.events.on(
      'compile',
      (template) =>
        MAY_SEND.test(template.text) &&
        template.watchers.push({ onRun: (output: SiteOutput) => giveErrors(template, output) }),
    );
    return {
      isForWrites: true,
      onError: async (problem, next) => (await sendBack(problem)) || next(),
      onRequest: (request, next) => then(next(), () => (request.answered ? undefined : takeRefusal(request))),
      onPage(page, next) {
        const { ctx, run } = page.request;
        const refusal = refusals.get(run);
        const tooLarge = page.format === 'html' && tooLargeOf(page.request);
        if (tooLarge) page.text = withAdvice(page.text, tooLarge, ctx.querystring);
        else if (refusal && !refusal.wereRead) throw new Invalid(refusal.errors);
        if (refusal) [ctx.status, page.text] = [tooLarge ? 413 : 422, withOwnAddress(page)];
        return next();
      },
    };
  },
};

async function sendBack(problem: Problem): Promise<boolean> {
  const { request, error } = problem;
  const { ctx, path } = request;
  const { form, action } = request.run;
  const page =
    error instanceof Invalid &&
    [413, 422].includes(error.status) &&
    form &&
    isForm(request) &&
    !isFromScript(ctx) &&
    formPage(request);
  if (!page || !action || !form || refusals.has(request.run) || !(await isOwnPage(request, page))) return false;
  const own = action.name === 'index' ? action.folder.name : action.name;
  const names = [...new Set([own, namesIn(path)?.at(-1) ?? ''])].filter(Boolean);
  const { path: to, query } = splitAddress(page);
  const pairs = [...new URLSearchParams(query)].filter(([name]) => name[0] !== '_' || !request.site.reserved.has(name));
  const location = withQuery(to, [
    ...pairs,
    [REFUSAL, JSON.stringify({ names, errors: form.errors } satisfies Refusal)],
  ]);
  if (location.length > LONGEST_ADDRESS) return false;
  beginAnswer(problem);
  redirect(request, 307, location);
  return true;
}

/** A route of the host's, or a Koa handler, would take the form for a write of its own. */
async function isOwnPage(request: SiteRequest, page: string): Promise<boolean> {
  const { site, prefix } = request;
  const path = splitAddress(page).path.slice(prefix.length);
  const names = path.startsWith('//') ? undefined : namesIn(path);
  if (!names) return false;
  const route = (await inTree(request, names)) ?? (await byAlias(request, path, names));
  if (route) return route.action !== undefined && !(await site.definitionOf(route.action)).handler;
  return (await composedRoute({ request, names, isLast: true })) instanceof ComposedRoute;
}

function isFromScript(ctx: Context): boolean {
  const isScript = ctx.get('Sec-Fetch-Dest') === 'empty' || ctx.get('X-Requested-With') !== '';
  return isScript && !ctx.get('Accept').includes('text/html');
}

/** Turns the request into a read of the page, if it brings a refusal. */
async function takeRefusal(request: SiteRequest): Promise<void> {
  const { ctx, run } = request;
  const text = ctx.query[REFUSAL];
  if (typeof text !== 'string') return;
  checkOrigin(run);
  const refusal = readRefusal(text) ?? ctx.throw(400, `The parameter ${REFUSAL} is damaged`);
  run.method = 'GET';
  const values = await request.readBody().catch(keptOf);
  refusals.set(run, Object.assign(watchErrors({ errors: refusal.errors, values }), refusal));
}

function readRefusal(text: string): Refusal | undefined {
  try {
    const { names, errors } = JSON.parse(text);
    return isObject(errors) && [...names, ...Object.values(errors)].every(isString)
      ? { names: [...names], errors }
      : undefined;
  } catch {
    return undefined;
  }
}

/** The errors go to each template that has a form and names the action, and so to its partials. */
function giveErrors(template: Template, { render, chain }: SiteOutput): undefined {
  const refusal = refusals.get(render.run);
  if (refusal?.names.some((name) => namesAction(template.text, name))) chain.more = { ...chain.more, ...refusal.form };
}

/** A form without an address would post to this one, and so bring the refusal again. */
function withOwnAddress({ request, text }: Page): string {
  const tags = readTags(text);
  for (const [tag, attribute] of writersIn(tags)) {
    const { path, query, hash } = splitAddress(tag.get(attribute) ?? '');
    if (path + query === '') tag.set(attribute, withQuery(currentPath(request), currentPairs(request)) + hash);
  }
  return withChanges(text, tags);
}
