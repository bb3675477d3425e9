import type { ServerResponse } from 'node:http';
import { langOptionsOf } from '../lang/languages.js';
import type { Behaviour } from '../modules/loading.js';
import type { Visit } from '../modules/visit.js';
import { FRAGMENT_HEADERS } from '../site/fragments.js';
import { siteOf } from '../site/site.js';

/** Only requests without the first two are cached, and text is stored before it is compressed. */
const HARMLESS = ['cookie', 'authorization', 'accept-encoding'];
const FRAGMENT = FRAGMENT_HEADERS.map((name) => name.toLowerCase());

export function varyOf(res: ServerResponse): string[] {
  return String(res.getHeader('Vary') ?? '')
    .split(',')
    .map((name) => name.trim())
    .filter(Boolean);
}

/**
 * Returns a function that lists the request headers which the response varies by so far, without those that the site
 * itself reads. These are in the key as the format, the language and the fragment, which have far fewer spellings.
 */
export function watchVary(visit: Visit, { formats }: Behaviour): () => string[] {
  const site = siteOf(visit);
  const covered = [
    ...HARMLESS,
    ...(formats?.some((format) => format !== 'soap') ? ['accept'] : []),
    ...(langOptionsOf(site).available?.length ? ['accept-language'] : []),
    ...(site.options.fragments ? FRAGMENT : []),
  ];
  return () =>
    varyOf(visit.ctx.res)
      .map((name) => name.toLowerCase())
      .filter((name) => !covered.includes(name));
}
