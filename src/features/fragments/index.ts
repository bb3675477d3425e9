import {
  type ActionResult,
  branch,
  type Feature,
  type Print,
  SiteHelper,
  type SiteOutput,
  type SiteRequest,
  type Template,
} from '../../core/api.js';
import type { Html } from '../../lib/escape/html.js';
import type { Eventual } from '../../lib/eventual.js';
import { oneOf } from '../../lib/expect.js';
import { placeIn } from '../../lib/files.js';
import { hasOwnStatus } from '../../lib/http.js';
import { useModule } from '../assets/index.js';
import { addressForms, widgetOf, writeOf } from '../composition/index.js';
import { FRAGMENT_HEADERS, fragmentOf, requestedFragment } from './request.js';

export { fragmentOf, requestedFragment } from './request.js';

declare module '../../core/site/options.js' {
  interface Options {
    /** Answer htmx and Turbo with a fragment of the page: only if they name one, or else with the page less its layouts. */
    fragments?: boolean | 'named';
  }
}

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    /** Marks what the function prints as the answer for the element with this id. */
    fragment(id: string, print: Print): Html;
  }
}

export const fragments: Feature = {
  options: { fragments: oneOf(true, false, 'named') },
  setup(site) {
    const helpers = {
      fragment: new SiteHelper(
        (output, template) => (id: string, print: Print) => offer(output.now, template, id, print),
      ),
    };
    const forWrites = { onResult: answerDelete };
    if (!site.options.fragments) return { helpers, forWrites };
    return {
      helpers,
      forWrites,
      onCompile(template) {
        if (site.options.fragments === true && site.reports.withDiagnostics) suggestNamed(template);
      },
      onAddress(request, next) {
        if (requestedFragment(request.ctx)) request.watchTemplates({ onRun: watchPage });
        return next();
      },
      onPage(page, next) {
        if (page.format !== 'html') return next();
        page.request.vary(...FRAGMENT_HEADERS);
        page.text = fragmentOf(page.request)?.cutFrom(page.text) ?? page.text;
        return next();
      },
      onError({ request, login }, next) {
        if (!login || fragmentOf(request)?.client !== 'htmx') return next();
        // htmx would follow a redirect and put the login page inside the target.
        request.ctx.set('HX-Redirect', login);
        request.ctx.status = 200;
        request.ctx.body = '';
        return true;
      },
    };
  },
};

/** Prints what `print` prints, and offers it alone to a request whose target is `id`. */
function offer(output: SiteOutput, template: Template, id: string, print: Print): Eventual<Html> {
  const request = output.render;
  const fragment = fragmentOf(request);
  if (fragment?.target !== String(id)) return output.capture(print, template.format);
  const effects = branch(output.effects);
  const { running, site } = request;
  for (const module of [running.action?.folder ?? site.www, running.moduleOf(template)])
    useModule(site, effects, module, running.scope?.folder);
  const keep = (html: Html): Html => {
    fragment.named.push({ html: addressForms(running, html), effects, widget: widgetOf(running) });
    return html;
  };
  const html = output.capture(print, template.format, effects);
  return html instanceof Promise ? output.wait(html.then(keep)) : keep(html);
}

/** Keeps the page as it is before its layouts, and leaves those out unless they may hold what is asked for. */
function watchPage({ render: request, chain }: SiteOutput): ((html: Html) => void) | undefined {
  const fragment = chain === request.page.chain && chain.step === 0 ? fragmentOf(request) : undefined;
  if (!fragment) return undefined;
  return (html) => {
    if (chain.handover || chain.format !== 'html') return;
    if (fragment.keepPage(html) && !writeOf(request).isWaiting) chain.layout = null;
  };
}

/** htmx 2 does not say that it will pick from the answer, so only the template can tell. */
function suggestNamed(template: Template): void {
  const offset = template.text.search(/hx-select(?:-oob)?\s*=|hx-target\s*=\s*["']?(?:body|html)(?![\w-])/i);
  const hint = "Set fragments: 'named', which sends the whole page unless the target is a fragment or a widget.";
  if (offset !== -1)
    template.report(
      'FRAGMENTS',
      'this needs the whole page, but with fragments: true htmx gets it without its layouts',
      offset,
      { hint },
    );
}

/** htmx leaves its target alone after a 204, so a row that was deleted would stay. */
async function answerDelete(
  { run, isSaved, template }: ActionResult<SiteRequest>,
  next: () => Eventual<void>,
): Promise<void> {
  const { request, action, definition, parent } = run;
  const { ctx, site } = request;
  const hasChosenStatus = hasOwnStatus(ctx);
  await next();
  if (!isSaved || template || run.method !== 'DELETE' || requestedFragment(ctx)?.[0] !== 'htmx') return;
  const isEmpty = parent ? !definition?.forward && !request.answered : !hasChosenStatus && ctx.status === 204;
  if (isEmpty && site.options.fragments === 'named')
    await request.letAnswer(() => Object.assign(ctx, { status: 200, body: '' }));
  else if (isEmpty && !parent && site.reports.withDiagnostics && action?.server)
    site.reports.add('FRAGMENTS', 'this answers DELETE with 204, after which htmx leaves the element in the page', {
      ...placeIn(action.server, /\bdelete\b/),
      hint: "Set fragments: 'named', which sends an empty 200 instead, or set ctx.status = 200.",
    });
}
