import type { ServerResponse } from 'node:http';
import type { Run } from '../../site/request.js';
import { FRAGMENT_HEADERS } from '../fragments/index.js';
import { isNegotiated } from '../services/index.js';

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
export function watchVary(run: Run): () => string[] {
  const { site, ctx } = run.request;
  const covered = [
    ...HARMLESS,
    ...(isNegotiated(run) ? ['accept'] : []),
    ...(site.options.lang?.available?.length ? ['accept-language'] : []),
    ...(site.options.fragments ? FRAGMENT : []),
  ];
  return () =>
    varyOf(ctx.res)
      .map((name) => name.toLowerCase())
      .filter((name) => !covered.includes(name));
}
