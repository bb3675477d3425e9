import type { ServerResponse } from 'node:http';
import type { SiteRequest } from '../../core/api.js';

/** Only requests without the first two are cached, and text is stored before it is compressed. */
const HARMLESS = ['cookie', 'authorization', 'accept-encoding'];

export function varyOf(res: ServerResponse): string[] {
  return String(res.getHeader('Vary') ?? '')
    .split(',')
    .map((name) => name.trim())
    .filter(Boolean);
}

/**
 * Returns a function that lists the request headers which the site's owner has varied the response on so far. Those that
 * the site itself reads are in the key as the format, the language and the fragment, which have far fewer spellings.
 */
export function watchVary(request: SiteRequest): () => string[] {
  const { response, res } = request.ctx;
  const { vary } = response;
  const later: string[] = [];
  // Once the site has added its own, the header cannot tell whether outer middleware named one of them too.
  response.vary = (names) => {
    if (names !== request.varied) later.push(...String(names).split(/\s*,\s*/));
    vary.call(response, names);
  };
  const before = varyOf(res);
  return () => {
    const names = [
      ...before,
      ...later,
      ...varyOf(res).filter((name) => !request.isOver || !request.varied.includes(name)),
    ];
    return [...new Set(names.map((name) => name.toLowerCase()))].filter((name) => !HARMLESS.includes(name));
  };
}
