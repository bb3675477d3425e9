import { embeddedRoot, follow } from '../actions/lookup.js';
import type { Template } from '../render/template.js';
import type { Run } from './request.js';
import { badPath, readStubPath } from './stub-path.js';
import { linkTo } from './urls.js';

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

export function createFor(runOf: () => Run, caller?: Template): Create {
  return {
    file(given, template, content) {
      const [path, rest] = splitAtQuery(given);
      const run = runOf();
      const { request } = run;
      const embedded = embeddedRoot(run.top);
      if (embedded) {
        // The links of an embedded site lead to its own pages, inside the host.
        const { folders, name } = readStubPath(path, request.store.options.limits);
        const own = follow(embedded, [...folders, name].join('/'));
        const { searchParams, hash } = new URL(`http://site.invalid/${rest}`);
        if (own) return linkTo(run, own, Object.fromEntries(searchParams)) + hash;
      }
      const source = content == null ? undefined : String(content);
      return request.prefix + request.site.stubs.link(path, template, source, caller ?? run.action?.folder) + rest;
    },
    dir(given) {
      const [path, rest] = splitAtQuery(given);
      const { request } = runOf();
      return request.prefix + request.site.stubs.folder(path) + rest;
    },
  };
}

function splitAtQuery(given: string): [path: string, rest: string] {
  if (typeof given !== 'string') throw badPath(String(given), 'a path must be a string');
  const cut = given.search(/[?#]/);
  return cut === -1 ? [given, ''] : [given.slice(0, cut), given.slice(cut)];
}
