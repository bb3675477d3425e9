import type { Context } from 'koa';
import { isForm } from '../../actions/body.js';
import { Invalid, WRITES, watchErrors } from '../../actions/definitions.js';
import type { Folder } from '../../actions/folder.js';
import { tooLargeOf } from '../../actions/too-large.js';
import { messageOf } from '../../compile/error.js';
import { splitAddress, withParameter, writersIn } from '../../markup/forms.js';
import { readTags, withChanges } from '../../markup/html.js';
import { fromRoot, type Relink, relinkTag } from '../../markup/links.js';
import { isHttpError } from '../../render/template.js';
import { setPath } from '../../site/address.js';
import { beginAnswer } from '../../site/error-pages.js';
import type { Feature } from '../../site/feature.js';
import { formPage } from '../../site/login.js';
import type { Problem, Run } from '../../site/request.js';
import { serve } from '../../site/routes.js';
import { currentPath, plainPath } from '../../site/urls.js';
import { withAdvice } from './too-large.js';

/** Names the page that shows a form. After a refusal the browser is at the action's address, so `Referer` cannot. */
const FORM_PAGE = '_form_page';

interface Refusal {
  readonly form: NonNullable<Run['form']>;
  /** The refusing action's folder and path, and the address of the page that shows the form. */
  readonly folder: Folder | undefined;
  readonly path: string;
  readonly page: string;
}

const refusals = new WeakMap<Run, Refusal>();

/** When an action with no template refuses a form, the page that the form came from shows the errors. */
export const forms: Feature = {
  setup(site) {
    site.reserved.add(FORM_PAGE);
    return {
      isForWrites: true,
      onError: async (problem, next) => (await showAgain(problem)) || next(),
      onAction(run, next) {
        const refusal = refusals.get(run.request.run);
        if (refusal && mayHoldForm(run, refusal)) run.form = refusal.form;
        return next();
      },
      onPage(page, next) {
        const refusal = refusals.get(page.request.run);
        const tooLarge = page.format === 'html' && tooLargeOf(page.request);
        if (tooLarge) page.text = withAdvice(page.text, tooLarge, page.request.ctx.querystring);
        if (refusal) page.text = anchor(page.text, refusal);
        return next();
      },
    };
  },
};

/** Gives false if there is no such page, or it prints no errors. The visitor then gets the bare message. */
async function showAgain(problem: Problem): Promise<boolean> {
  const { request, error } = problem;
  const { ctx, prefix, path, site } = request;
  const { form, action } = request.run;
  if (!(error instanceof Invalid) || !form || !isForm(request) || isFromScript(ctx)) return false;
  const {
    querystring,
    query: { [FORM_PAGE]: named },
  } = ctx;
  const page =
    typeof named === 'string' ? named : (formPage(request) ?? prefix + plainPath(action?.folder ?? site.www));
  const address = splitAddress(page);
  if (!/^\/(?![/\\])[!-~]*$/.test(page) || !address.path.startsWith(`${prefix}/`)) return false;

  const watched = watchErrors(form);
  const refusal = { form: watched.form, folder: action?.folder, path: currentPath(request), page };
  beginAnswer(problem);
  try {
    const names = setPath(request, address.path.slice(prefix.length));
    [ctx.querystring, request.params] = [address.query.slice(1), undefined];
    await request.startOver(
      () => refusals.set(request.run, refusal) && names && serve({ request, names, isLast: true }),
    );
    if (watched.wereRead && ctx.status === problem.status) return true;
  } catch (failure) {
    if (!isHttpError(failure)) site.log(`the page of a refused form failed: ${messageOf(failure)}`, 'error');
  } finally {
    ctx.querystring = querystring;
    setPath(request, path);
  }
  beginAnswer(problem);
  return false;
}

function isFromScript(ctx: Context): boolean {
  return (
    (ctx.get('Sec-Fetch-Dest') === 'empty' || ctx.get('X-Requested-With') !== '') &&
    !ctx.get('Accept').includes('text/html')
  );
}

/** The form is in an action of the same module, or else in a page that has no form of its own. */
function mayHoldForm({ action, definition, parent }: Run, { folder }: Refusal): boolean {
  const takesWrites = WRITES.some((method) => definition?.[method]);
  return folder === undefined || action?.folder === folder || !(parent || takesWrites);
}

/** The page is shown at the action's address, so its links and forms must not count on its own. */
function anchor(html: string, { path, page }: Refusal): string {
  const tags = readTags(html);
  const hasBase = tags.some(({ name }) => name === 'base');
  const relink: Relink = (href) => (hasBase || href.startsWith('#') ? undefined : fromRoot(href, page));
  for (const tag of tags) {
    relinkTag(tag, relink);
    if (tag.name === 'form') tag.set('action', relink(tag.get('action') ?? '') ?? (tag.get('action') || page));
  }
  for (const [tag, attribute] of writersIn(tags)) {
    const href = fromRoot(tag.get(attribute) ?? '', page) ?? (tag.get(attribute) as string);
    tag.set(attribute, splitAddress(href).path === path ? withParameter(href, FORM_PAGE, page) : href);
  }
  return withChanges(html, tags);
}
