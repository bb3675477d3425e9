/**
 * A page, or a folder with the pages in it. A folder without an index has no `url`.
 *
 * @typedef {{ title: string, url?: string, order: number, entries: Entry[] }} Entry
 */

const LAST = Number.MAX_SAFE_INTEGER;

/**
 * Arranges pages by the folders in their addresses.
 *
 * @param {import('koa-matryoshka').Post[]} posts All pages but the first.
 * @param {string} home The address of the first page.
 * @returns {{ entries: Entry[], pages: Entry[] }} The sidebar, and its pages in reading order.
 */
export function contentsOf(posts, home) {
  /** @type {Entry} */
  const top = { title: 'Overview', url: home, order: 0, entries: [] };
  const byPath = new Map([['', top]]);

  /** @type {(path: string) => Entry} */
  const entryAt = (path) => {
    const known = byPath.get(path);
    if (known) return known;
    const slash = path.lastIndexOf('/');
    const name = decodeURIComponent(path.slice(slash + 1)).replace(/[-_]/g, ' ');
    const entry = { title: name.charAt(0).toUpperCase() + name.slice(1), order: LAST, entries: [] };
    entryAt(path.slice(0, Math.max(0, slash))).entries.push(entry);
    byPath.set(path, entry);
    return entry;
  };

  for (const { url, data } of posts.toSorted((a, b) => a.url.localeCompare(b.url, 'en', { numeric: true }))) {
    const entry = entryAt(url.slice(home.length).replace(/\/$/, ''));
    Object.assign(entry, { url, title: data.title ?? entry.title, order: data.order ?? LAST });
  }
  for (const { entries } of byPath.values()) entries.sort((a, b) => a.order - b.order);
  return { entries: top.entries, pages: pagesIn(top) };
}

/** @type {(entry: Entry) => Entry[]} */
const pagesIn = (entry) => [...(entry.url ? [entry] : []), ...entry.entries.flatMap(pagesIn)];
