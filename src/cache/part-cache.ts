import { relative } from 'node:path';
import type { Format } from '../compile/format.js';
import { rolesOf } from '../modules/access.js';
import { type CacheRule, checkCacheRule } from '../modules/definitions.js';
import { type Visit, visitOf } from '../modules/visit.js';
import { FOLLOWS_URL } from '../modules/widget.js';
import { branch, type Effect, listEffects, TITLE } from '../render/effects.js';
import { contentOf, formatOfHtml, Html } from '../render/html.js';
import { Output } from '../render/output.js';
import type { Template } from '../render/template.js';
import { siteOf } from '../site/site.js';
import type { Cache, Entry, Stamps } from './cache.js';

type StoredEffect = Effect & { format?: Format };
type Limit = Pick<Entry<unknown>, 'stamps' | 'expires'>;

export const NONCE = /\snonce\s*=/i;
/** The name of the effect by which a cached part tells what is around it when it goes stale. */
const LIMIT = '\0cache';

const pageLimits = new WeakMap<Visit, Limit[]>();

/** Gathers the limits of the parts in a page, which must not outlive any of them. */
export function innerLimits(visit: Visit): { narrow(stamps: Stamps, ttl: number): Limit } {
  const limits: Limit[] = [];
  pageLimits.set(visit, limits);
  return { narrow: (stamps, ttl) => narrow(stamps, ttl, limits) };
}

/** What `print` prints, with the fills, the title and the assets that it set, from the cache if it is there. */
export function cachePart(
  cache: Cache | undefined,
  from: Output,
  template: Template,
  key: unknown,
  rule: CacheRule,
  print: () => unknown,
): Promise<Html> {
  checkCacheRule(rule);
  const visit = visitOf(from);
  const { widget } = visit.scope;
  const place = new Output(visit, from.chain, branch(from.effects));
  const render = async (): Promise<Html> => place.capture(print, template.format);

  async function run(): Promise<Html> {
    // A stored part would hide the fragments in it from a request for one of them.
    const isPlain = !visit.part?.target;
    const file = relative(siteOf(visit).root, template.path ?? template.file);
    // Inside a widget, every `url()` holds the whole address of the host page.
    const address = widget && [widget.key, visit.request?.originalUrl];
    const parts = ['part', file, key, visit.load.lang, [...(await rolesOf(visit))].sort(), visit.prefix, address];
    const found = isPlain ? await cache?.open<StoredEffect[]>(parts, rule, visit) : undefined;
    if (!found) return render();
    if ('text' in found) return replay(place, found, template.format);

    let entry: Entry<StoredEffect[]> | undefined;
    try {
      const html = await render();
      const effects = listEffects(place.effects);
      const limit = narrow(
        found.stamps,
        rule.ttl,
        effects.filter(({ name }) => name === LIMIT).map(({ value }) => value as Limit),
      );
      const isFinal = (value: unknown): boolean =>
        !(value instanceof Html) || (typeof contentOf(value) === 'string' && !NONCE.test(String(value)));
      const mayStore = isFinal(html) && effects.every(({ name, value }) => name !== FOLLOWS_URL && isFinal(value));
      if (mayStore)
        entry = {
          text: html.toString(),
          details: effects.filter(({ name }) => name !== LIMIT).map(toStored),
          ...limit,
        };
      noteLimit(place, limit);
      return html;
    } finally {
      await found.done(entry);
    }
  }

  return from.wait(run(), (error) => template.fail(error, Math.max(0, template.text.search(/\bcache\(/)), from));
}

function narrow(stamps: Stamps, ttl: number, inner: Limit[]): Limit {
  const all = { ...stamps };
  // Two tokens for one tag mean a purge in between, so the whole is already stale.
  for (const [tag, token] of inner.flatMap((limit) => Object.entries(limit.stamps)))
    all[tag] = Object.hasOwn(all, tag) && all[tag] !== token ? 'purged' : token;
  return {
    stamps: all,
    expires: inner.reduce((first, { expires }) => Math.min(first, expires), Date.now() + ttl * 1000),
  };
}

function noteLimit(place: Output, { stamps, expires }: Limit): void {
  place.effects.push({ name: LIMIT, value: { stamps, expires } });
  pageLimits.get(visitOf(place))?.push({ stamps, expires });
}

function toStored(effect: Effect): StoredEffect {
  return effect.value instanceof Html
    ? { ...effect, value: effect.value.toString(), format: formatOfHtml(effect.value) }
    : effect;
}

function replay(place: Output, entry: Entry<StoredEffect[]>, format: Format): Html {
  for (const { format: kind, ...effect } of entry.details) {
    place.effects.push(kind ? { ...effect, value: new Html(effect.value as string, kind) } : effect);
    if (effect.name === TITLE) place.render.title = effect.value as string;
  }
  noteLimit(place, entry);
  return new Html(entry.text, format);
}
