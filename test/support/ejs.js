import { join } from 'node:path';
import ejs from 'ejs';
import { Engine } from 'koa-matryoshka';
import { parse, serialize } from 'parse5';
import { folder } from './files.js';

/** The real EJS and this engine on the same files. Each renders the first one, and gets its own copy of the data. */
export function both(files, option = true, options = {}) {
  const templates = folder(typeof files === 'string' ? { 'page.ejs': files } : files);
  const [name] = typeof files === 'string' ? ['page.ejs'] : Object.keys(files);
  const warnings = [];
  const engine = new Engine({ templates, ejs: option, onLog: (message) => warnings.push(message), ...options });
  const { delimiter } = Object(option);
  return {
    engine,
    warnings,
    ours: (data) => engine.render(name, { ...data }),
    theirs: (data, real = ejs) =>
      real.renderFile(join(templates, name), { ...data }, { delimiter, views: [templates] }),
  };
}

/** What a browser makes of a page. */
export const parsed = (html) => serialize(parse(html));
