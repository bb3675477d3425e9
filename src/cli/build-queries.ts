import { createHash } from 'node:crypto';
import type { Fetched } from './crawl.js';
import { count, warn } from './terminal.js';

/** Finds the addresses whose query changes the answer. A file server ignores queries, so an export loses those. */
export class Queries {
  /** A hash of each answer, by its address. The address `/a?` stands for `/a` without a query. */
  readonly #answers = new Map<string, string>();
  readonly #paths = new Set<string>();

  /** The paths to export in place of the addresses, and the addresses to compare with. */
  get toFetch(): string[] {
    // A name in brackets is no page without its value.
    return [...this.#paths].filter((path) => !/\/%5B[^/]+%5D/.test(path)).flatMap((path) => [path, `${path}?`]);
  }

  add({ url, status, location, body }: Fetched): void {
    this.#paths.add(pathOf(url));
    // Only a file comes as a stream, and its query is a version such as `?v=2`.
    if (Buffer.isBuffer(body))
      this.#answers.set(url, `${status} ${location ?? createHash('sha1').update(body).digest('base64')}`);
  }

  /** `isWanted` tells whether an address is worth a warning. */
  warnOfLost(isWanted: (url: string) => boolean): void {
    const lost = [...this.#answers]
      .filter(([url, answer]) => answer !== this.#answers.get(`${pathOf(url)}?`) && isWanted(url))
      .map(([url]) => url);
    if (!lost[0]) return;
    const hint = lost[0].includes('/%5B') ? 'Its own path is taken by another page.' : 'An alias gives each a path.';
    warn(
      `a file server ignores queries, so ${count(lost.length, 'page')} such as ${lost[0]} could not be exported. ${hint}`,
    );
  }
}

function pathOf(url: string): string {
  return url.split('?', 1)[0] as string;
}
