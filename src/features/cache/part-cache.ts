import { relative } from 'node:path';
import {
  type Dependency,
  type Effect,
  listEffects,
  rolesOf,
  type SiteOutput,
  type SiteRequest,
  type Template,
  TITLE,
} from '../../core/api.js';
import { contentOf, formatOfHtml, Html } from '../../lib/escape/html.js';
import type { Format } from '../../lib/format.js';
import { widgetOf } from '../composition/index.js';
import { fragmentOf } from '../fragments/index.js';
import type { Cache, CacheEntry, CacheRule, Miss } from './cache.js';
import { spell } from './key.js';
import { holdsNonce } from './nonce.js';
import { Recording } from './recording.js';

type StoredEffect = Effect & { format?: Format };
type Circumstances = Partial<Record<Dependency, string>>;

interface Details {
  readonly effects: StoredEffect[];
  /** The address and the module that it was rendered for, as far as it depends on them. */
  readonly needs: Circumstances;
}

/** What `print` prints, with the fills, the title and the assets that it set, from the cache if it is there. */
export function cachePart(
  cache: Cache | undefined,
  from: SiteOutput,
  template: Template,
  key: unknown,
  rule: CacheRule,
  print: () => unknown,
): Promise<Html> {
  const name = spell(key);
  const request = from.render;
  const { context, site, running } = request;
  const place = from.branch();
  const render = async (): Promise<Html> => place.capture(print, template.format);
  const now: Circumstances = {
    // They are in the key anyway. This only notes that the part shows something guarded.
    roles: '',
    address: context?.originalUrl ?? '',
    module: site.moduleId(running.action?.folder ?? site.www),
  };

  async function run(): Promise<Html> {
    // The answer to a write shows what this visitor sent, or has just changed.
    if (!cache || request.isWrite) return render();
    const file = relative(request.site.root, template.path ?? template.file);
    // Inside a widget, every `url()` holds the whole address of the host page.
    const widget = widgetOf(running) && [widgetOf(running)?.key, now.address];
    const host = (context ?? request.outer?.context)?.host.toLowerCase();
    const names = [
      'part',
      file,
      name,
      request.load.lang,
      [...(await rolesOf(request))].sort(),
      request.prefix,
      widget,
      host,
    ];
    // A stored part would hide the fragments in it from a request for one of them.
    const found = await (fragmentOf(request)?.target ? cache.bypass(rule) : find(cache, names, rule, request, now));
    if (found && 'text' in found) return replay(place, found, template.format);
    if (found) return record(found);
    // Without this part's tags, no purge would reach what is around it.
    request.noteUse('visitor');
    return render();
  }

  async function record(miss: Miss<Details>): Promise<Html> {
    const recording = new Recording();
    const before = answerSoFar(place);
    let entry: CacheEntry<Details> | undefined;
    try {
      const html = await recording.run(request, render, miss.lifetime);
      const effects = listEffects(place.effects);
      const isStorable =
        !recording.uses.has('visitor') &&
        // A whole page may depend on them, since it is kept only for those who send none.
        !recording.uses.has('cookies') &&
        answerSoFar(place).every((value, index) => value === before[index]) &&
        isFinal(html, request) &&
        effects.every(({ value }) => isFinal(value, request));
      const details = (): Details => ({ effects: effects.map(toStored), needs: pick(now, [...recording.uses]) });
      if (isStorable) entry = { text: html.toString(), details: details(), ...recording.lifetime };
      return html;
    } finally {
      await miss.done(entry);
    }
  }

  return from.wait(run(), (error) => template.fail(error, Math.max(0, template.text.search(/\bcache\(/)), from));
}

/** What a part depends on is known only once it has run, so the first entry says what the key of the others needs. */
async function find(
  cache: Cache,
  names: unknown[],
  rule: CacheRule,
  request: SiteRequest,
  now: Circumstances,
): Promise<CacheEntry<Details> | Miss<Details> | undefined> {
  const found = await cache.open<Details>(names, rule, request);
  if (!found || !('text' in found)) return found;
  const own = pick(now, Object.keys(found.details.needs) as Dependency[]);
  return spell(own) === spell(found.details.needs) ? found : find(cache, [...names, own], rule, request, now);
}

function pick(circumstances: Circumstances, names: Dependency[]): Circumstances {
  return Object.fromEntries(names.map((name) => [name, circumstances[name]]));
}

/** What a part can change that an entry cannot bring back. */
function answerSoFar(place: SiteOutput): unknown[] {
  const { answered, context } = place.render;
  const { layout, handover } = place.chain;
  return [layout, handover, answered, context?.body, context?.status, JSON.stringify(context?.res.getHeaders())];
}

/** Whether a value is the same once it is read back, and is not for this response alone. */
function isFinal(value: unknown, { context }: SiteRequest): boolean {
  const content = value instanceof Html ? contentOf(value) : value;
  return typeof content === 'string' ? !holdsNonce(content, context?.res) : !(content instanceof Object);
}

function toStored(effect: Effect): StoredEffect {
  return effect.value instanceof Html
    ? { ...effect, value: effect.value.toString(), format: formatOfHtml(effect.value) }
    : effect;
}

function replay(place: SiteOutput, entry: CacheEntry<Details>, format: Format): Html {
  for (const { format: kind, ...stored } of entry.details.effects) {
    const effect = kind ? { ...stored, value: new Html(stored.value as string, kind) } : stored;
    place.render.fills.add(place.effects, effect);
    if (effect.name === TITLE) place.render.title = effect.value as string;
  }
  for (const use of Object.keys(entry.details.needs)) place.render.noteUse(use as Dependency);
  Recording.current?.narrow(entry);
  return new Html(entry.text, format);
}
