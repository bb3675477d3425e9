import type { ServerResponse } from 'node:http';
import type { LangOptions } from '../lang/languages.js';
import type { Behaviour } from '../modules/loading.js';
import type { Visit } from '../modules/visit.js';
import { siteOf } from '../site/site.js';

/** Only requests without the first two are cached, and text is stored before it is compressed. */
const HARMLESS = ['cookie', 'authorization', 'accept-encoding'];
const FRAGMENT = [
  'hx-request',
  'hx-request-type',
  'hx-target',
  'hx-boosted',
  'hx-history-restore-request',
  'turbo-frame',
];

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
  const { options } = siteOf(visit);
  const covered = [
    ...HARMLESS,
    ...(formats?.some((format) => format !== 'soap') ? ['accept'] : []),
    ...((options as { lang?: LangOptions }).lang?.available?.length ? ['accept-language'] : []),
    ...(options.fragments ? FRAGMENT : []),
  ];
  return () =>
    varyOf(visit.ctx.res)
      .map((name) => name.toLowerCase())
      .filter((name) => !covered.includes(name));
}
