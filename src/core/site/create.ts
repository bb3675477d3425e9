import type { Template } from '../render/template.js';
import type { Folder } from '../tree/folder.js';
import type { Run } from './request.js';
import { badPath, readStubPath } from './stub-path.js';
import type { Stubs } from './stubs.js';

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
      const { site, prefix } = run.request;
      const source = content == null || (content === '' && template) ? undefined : String(content);
      const origin = caller ?? run.action?.folder;
      const link = (stubs: Stubs): string => stubs.link(path, template, source, origin);
      if (!run.scope?.createFile) return run.request.giveOut(prefix + link(site.stubs) + rest);
      const { folders, name } = readStubPath(path, run.request.limits);
      const make = (root: Folder): string => link(site.stubs.below(root));
      return run.scope.createFile(run, { name: [...folders, name].join('/'), rest, make });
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
