import { deny, type Run, type SiteRequest, type Target } from '../../core/api.js';
import type { Fields } from '../../lib/data.js';
import { contentOf, formatOfHtml, Html } from '../../lib/escape/html.js';
import { MAY_WRITE, writersIn } from '../../lib/markup/forms.js';
import { readTags, type Tag, withChanges } from '../../lib/markup/html.js';
import { FORM_PAGE, type Pairs, splitAddress, withParameter } from '../../lib/query-string.js';
import { withSpare } from './deletes.js';
import type { Embed } from './embed.js';
import { FORM_GET, takeMarks, withMarks } from './form-marks.js';
import { noteRefusal, showWithErrors } from './refusals.js';
import { keepSaved, savedAt } from './second-pass.js';
import { ADDRESSEE, SECOND_ACTION, writeOf } from './writes.js';

export interface View {
  readonly target: Target;
  readonly query: Fields;
}

/** Where an action stands in a page that lets it take the writes of its own forms: a widget, or a composed page's entry. */
export interface Place {
  /** Names it in the address of its forms. */
  readonly key: string;
  /** What it shows for a state such as `act=save&id=3`. An empty one is its start, and by default the address decides. Undefined denies the visitor. */
  view(state?: Pairs): Promise<View | undefined>;
  /** For a form's address that is this place's: one on this page, and the second action that it led to, if any. */
  aim(written: string): { href: string; second?: Pairs } | undefined;
  /** Where to go, given where the action itself leads. Without that, it has saved and has nothing to show. */
  leave(forward: string | undefined, run: Run): string;
  /** Changes its output before the writes are addressed. */
  rewrite?(html: string, run: Run): string;
}

/** Tells the places around it that a form or field is taken. An author may set it to have one left alone. */
export const TAKEN = 'data-widget-key';

/** `state` is set if the run shows something other than the address says. */
const places = new WeakMap<Run, { place: Place; state: Pairs | undefined }>();

/** The key of the place that a run fills, if it fills one, and whether the page's address is what put it there. */
export function placeOfRun(run: Run): { key: string; followsAddress: boolean } | undefined {
  const found = places.get(run);
  return found && { key: found.place.key, followsAddress: !found.state?.length };
}

/** Shows an action in its place, after the write if the request has one for it. */
export async function showInPlace(embed: Embed, place: Place): Promise<Html> {
  const request = embed.output.render;
  const saved = savedAt(request, place.key);
  if (saved) {
    embed.begin().output.effects.push(saved.effects);
    return saved.html;
  }
  const write = writeOf(request).offerTo(place.key);
  const isAllowed = await start(embed, place, write?.second, write);
  const { result, forward, run } = embed;
  const { response } = request.ctx;
  if (!isAllowed && write) await deny(request);
  if (embed.hasAnswered && response.get('Location')) response.redirect(place.leave(response.get('Location'), run));
  if (result?.isSaved && !request.answered && (forward !== undefined || !result.template))
    request.redirect(303, place.leave(forward, run));
  if (result?.invalid) noteRefusal(request, result.invalid);
  if (!result?.invalid || result.template) {
    const html = await finish(embed);
    if (write && result?.isSaved) keepSaved(request, { key: place.key, html, effects: embed.output.effects });
    return html;
  }
  return showWithErrors(run, result.invalid, async (form) => {
    // The action that refused has nothing to show, so the one that showed the form does.
    const shower = embed.successor();
    await start(shower, place, write?.second ? undefined : [], { form });
    return finish(shower);
  });
}

async function start(
  embed: Embed,
  place: Place,
  state: Pairs | undefined,
  { method, fields, form }: { method?: string; fields?: Fields; form?: Run['form'] } = {},
): Promise<boolean> {
  const view = await place.view(state);
  const { run } = embed.begin({ method, query: { ...view?.query, ...fields } });
  run.form = form;
  places.set(run, { place, state });
  return view !== undefined && embed.perform(view.target);
}

async function finish(embed: Embed): Promise<Html> {
  return addressOwn(embed.run, await embed.render());
}

/** Makes the forms in what a run printed reach its place alone, for output that will not pass through that place. */
export function addressForms(run: Run | undefined, html: Html): Html {
  return run ? addressForms(run.parent, addressOwn(run, html)) : html;
}

function addressOwn(run: Run, html: Html): Html {
  const { place, state } = places.get(run) ?? {};
  if (!place) return html;
  const rewrite = (given: string): string => {
    const text = place.rewrite?.(given, run) ?? given;
    const tags = MAY_WRITE.test(text) ? readTags(text) : [];
    for (const [tag, attribute] of writersIn(tags)) {
      const [written, marks] = takeMarks(tag.get(attribute) ?? '');
      const aim = isClaimed(tag) || written.includes(`${ADDRESSEE}=`) ? undefined : place.aim(written);
      if (!aim) continue;
      // The form now posts to the page that shows it.
      const marked = withMarks(
        aim.href,
        marks.filter(([name]) => name !== FORM_PAGE && name !== FORM_GET),
      );
      const href = withParameter(withSpare(marked, attribute, tag, tags), ADDRESSEE, place.key);
      // A form without an address posts to the action that printed it.
      const second = /^(?:#|$)/.test(written) ? state : aim.second;
      tag.set(attribute, second ? withParameter(href, SECOND_ACTION, String(new URLSearchParams(second))) : href);
    }
    return withChanges(text, tags);
  };
  const content = contentOf(html);
  return new Html(typeof content === 'string' ? rewrite(content) : [() => rewrite(String(html))], formatOfHtml(html));
}

export function isClaimed(tag: Tag): boolean {
  return (tag.form ?? tag).get(TAKEN) !== undefined;
}

/** A form's address in full, if it leads to this page. */
export function onThisPage(
  request: SiteRequest,
  written = '',
): { href: string; pairs: Pairs; hash: string } | undefined {
  const { path, query, hash } = splitAddress(written);
  if (path !== '' && path !== request.wholePath) return undefined;
  const pairs = path || query ? [...new URLSearchParams(query)] : request.queryPairs;
  return { href: path + query || request.addressWith(pairs), pairs, hash };
}
