import { readFileSync } from 'node:fs';
import type { Site } from '../core/site/site.js';
import type { Source } from '../lib/error.js';
import { readText, shownPath } from '../lib/files.js';
import { pathsOf, publicActions, sourceFiles, templateFiles } from './inventory.js';
import { shownUrl } from './terminal.js';

/** Finds where something that the crawl saw on a page is written. */
export class Sources {
  readonly #site: Site;
  #all: (Source & { path: string })[] | undefined;

  constructor(site: Site) {
    this.#site = site;
  }

  /** The first match in the page's own template, or else in any; for something that was computed, that template's start. */
  find(page: string | undefined, pattern: RegExp): { file?: string; text?: string; offset: number } {
    const site = this.#site;
    this.#all ??= [...templateFiles(site), ...sourceFiles(site, /\.(?:html?|css)$/i)].map((path) => ({
      path,
      file: shownPath(path),
      text: this.#read(path),
    }));
    const action = publicActions(site).find((one) => pathsOf(site, one).includes(page?.split('?', 1)[0] ?? ''));
    const own = this.#all.filter(({ path }) => path === action?.template);
    const { file, text } = [...own, ...this.#all].find((source) => pattern.test(source.text)) ?? own[0] ?? {};
    return { file, text, offset: Math.max(0, text?.search(pattern) ?? 0) };
  }

  findLink(page: string | undefined, href: string): ReturnType<Sources['find']> {
    const written = href.replace(/\W/g, '\\$&').replaceAll('\\&', '&(?:amp;)?');
    return this.find(page, new RegExp(`(?<=["'\`(=])${written}(?=["'\`)\\s>])`));
  }

  /** Returns the crawl's `onOutside`. */
  outsideReporter(): (href: string, from: string) => void {
    const { base, reports } = this.#site;
    const seen = new Set<string>();
    return (href, from) => {
      if (seen.has(href)) return;
      seen.add(href);
      const hint =
        "Make it with url(), asset() or create.file, which add the base. For another app's page, pass it to --ignore.";
      reports.add('OUTSIDE_BASE', `the link to ${href} on ${shownUrl(base + from)} lacks the base, ${base}`, {
        ...this.findLink(from, href),
        hint,
      });
    };
  }

  #read(path: string): string {
    try {
      return readText(path, this.#site.options.encoding);
    } catch {
      // A static file may be in any encoding, and its ASCII links can still be found.
      return readFileSync(path, 'latin1');
    }
  }
}
