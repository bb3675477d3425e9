import { embeddedRoot, follow } from '../modules/lookup.js';
import { widgetUrl } from '../modules/urls.js';
import type { Scope } from '../modules/visit.js';
import type { Template } from '../render/template.js';
import { siteOf } from './site.js';
import { badPath, readStubPath } from './stub-path.js';

export interface Create {
  /**
   * Returns the URL of `path`, and makes sure that `template` serves it. `content` is template source to write
   * instead of the usual stub. It is code, so never pass a visitor's text.
   *
   * @example <a href="<%= create.file('/news/', 'page.tpl') %>">News</a>
   */
  file(path: string, template: string, content?: string): string;
  /** Makes folders under `www/`, and returns their URL. */
  dir(path: string): string;
}

export function createFor(scopeOf: () => Scope, caller?: Template): Create {
  return {
    file(given, template, content) {
      const [path, rest] = splitAtQuery(given);
      const scope = scopeOf();
      const { visit, widget } = scope;
      if (widget && embeddedRoot(widget)) {
        // The links of an embedded site lead to its own pages, inside the host.
        const { folders, name } = readStubPath(path, visit.store.options.limits);
        const own = follow(widget.folder, [...folders, name].join('/'));
        const { searchParams, hash } = new URL(`http://site.invalid/${rest}`);
        if (own) return widgetUrl(visit, widget, own, Object.fromEntries(searchParams)) + hash;
      }
      const source = content == null ? undefined : String(content);
      return visit.prefix + siteOf(visit).stubs.link(path, template, source, caller ?? scope.action?.folder) + rest;
    },
    dir(given) {
      const [path, rest] = splitAtQuery(given);
      const { visit } = scopeOf();
      return visit.prefix + siteOf(visit).stubs.folder(path) + rest;
    },
  };
}

function splitAtQuery(given: string): [path: string, rest: string] {
  if (typeof given !== 'string') throw badPath(String(given), 'a path must be a string');
  const cut = given.search(/[?#]/);
  return cut === -1 ? [given, ''] : [given.slice(0, cut), given.slice(cut)];
}
