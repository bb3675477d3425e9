import type { Folder } from '../actions/folder.js';
import { follow, type Target } from '../actions/lookup.js';
import type { Template } from '../render/template.js';
import type { Run } from './request.js';
import { badPath, readStubPath } from './stub-path.js';
import { Stubs } from './stubs.js';
import { fieldsOf, linkTo } from './urls.js';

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

const stubsOf = new WeakMap<Folder, Stubs>();

export function createFor(runOf: () => Run, caller?: Template): Create {
  return {
    file(given, template, content) {
      const [path, rest] = splitAtQuery(given);
      const run = runOf();
      const { site, prefix } = run.request;
      const source = content == null || (content === '' && template) ? undefined : String(content);
      const origin = caller ?? run.action?.folder;
      const home = run.top?.home;
      if (!home) return run.request.giveOut(prefix + site.stubs.link(path, template, source, origin) + rest);

      // The links of a whole site that is shown inside a page make and lead to its own pages.
      const { folders, name } = readStubPath(path, site.store.options.limits);
      const find = (): Target | undefined => follow(home, [...folders, name].join('/'));
      const stubs = stubsOf.get(home) ?? new Stubs(site, home);
      stubsOf.set(home, stubs);
      const href = find() ? path : stubs.link(path, template, source, origin);
      const { searchParams, hash } = new URL(`http://site.invalid/${rest}`);
      return find() ? linkTo(run, find(), fieldsOf(searchParams)) + hash : href + rest;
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
