// Each engine gives `(template) => (data) => page`. Imports are late, so that a process loads one engine only.
import { readdirSync, readFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { earlier } from '../lib/earlier.js';
import { data, templateOf } from './data.js';
import { plainHelpers, shopFolder } from './shop.js';

export const folderOf = (engine) => fileURLToPath(new URL(engine, import.meta.url));

function compileAll(engine, compile) {
  const files = readdirSync(folderOf(engine)).map((file) => join(folderOf(engine), file));
  return Object.fromEntries(files.map((file) => [parse(file).name, compile(readFileSync(file, 'utf8'), file)]));
}

/** EJS and Handlebars have no layouts. Their Express adapters pass `body` outward like this. */
export function withLayouts(templates) {
  const { section, site, document } = templates;
  return (page) => (data) => {
    const it = Object.assign({}, data);
    it.body = templates[page](it);
    it.body = section(it);
    it.body = site(it);
    return document(it);
  };
}

/** The shop needs a site, for `assets()`, `url()` and `t()`. */
async function ours(dist, options) {
  const { Engine, matryoshka } = await import(pathToFileURL(join(dist, 'index.js')));
  const engine = new Engine({ templates: folderOf('matryoshka') });
  return (page) => {
    const name = `${page}.tpl`;
    if (page !== 'shop') return (data) => engine.renderSync(name, data, options);
    const site = matryoshka({ root: shopFolder(), lang: { default: 'en' } });
    return (data) => site.render(name, data, options);
  };
}

const DIST = folderOf('../../dist');
const ALL_BUT_PUG = /^(?:Eta|EJS|Handlebars|Nunjucks|hand|ejs)/;
const LACKS = {
  essay: /^(?:EJS|Handlebars|Nunjucks|hand|ejs)/,
  shop: ALL_BUT_PUG,
  texts: ALL_BUT_PUG,
  rows: ALL_BUT_PUG,
};
export const pagesOf = (engine) => Object.keys(data).filter((page) => !LACKS[templateOf(page)]?.test(engine));

export const engines = {
  bytes: () => ours(DIST, { bytes: true }),
  strings: () => ours(DIST),
  ...(earlier() && { [earlier().name]: () => ours(earlier().dist) }),

  /** Eta at its fastest: a name that starts with `@` skips the path resolution that even a cached file pays for. */
  async 'Eta, preloaded'() {
    const { Eta } = await import('eta');
    const eta = new Eta({ cache: true });
    const sources = compileAll('eta', (source) => source.replaceAll("('./", "('@"));
    for (const [name, source] of Object.entries(sources)) eta.loadTemplate(`@${name}`, source);
    return (page) => {
      const name = `@${page}`;
      return (data) => eta.render(name, data);
    };
  },

  /** Eta as it is usually set up, and as `@fastify/view` sets it up. */
  async 'Eta, files'() {
    const { Eta } = await import('eta');
    const eta = new Eta({ views: folderOf('eta'), cache: true });
    return (page) => (data) => eta.render(page, data);
  },

  async Pug() {
    const { default: pug } = await import('pug');
    const options = { compileDebug: false, self: true };
    return (page) => {
      if (page !== 'shop') return pug.compileFile(join(folderOf('pug'), `${page}.pug`), options);
      const [render, helpers] = [pug.compileFile(join(shopFolder(), 'pug/shop.pug'), options), plainHelpers()];
      return (it) => render({ it, helpers });
    };
  },

  async EJS() {
    const { default: ejs } = await import('ejs');
    // An include from `root` skips a look at the disk, and `unsafePrototypeLocals` a copy of the data.
    const options = {
      root: folderOf('ejs'),
      cache: true,
      compileDebug: false,
      strict: true,
      localsName: 'it',
      unsafePrototypeLocals: true,
    };
    return withLayouts(compileAll('ejs', (source, filename) => ejs.compile(source, { ...options, filename })));
  },

  async Handlebars() {
    const { default: handlebars } = await import('handlebars');
    const options = {
      knownHelpers: { urlencode: true },
      knownHelpersOnly: true,
      assumeObjects: true,
      preventIndent: true,
      data: false,
    };
    const templates = compileAll('handlebars', (source) => handlebars.compile(source, { ...options }));
    handlebars.registerHelper('urlencode', (text) => encodeURIComponent(text));
    handlebars.registerPartial('row', templates.row);
    return withLayouts(templates);
  },

  /** Its partial is a macro, which is faster than `include`. */
  async Nunjucks() {
    const { default: nunjucks } = await import('nunjucks');
    const loader = new nunjucks.FileSystemLoader(folderOf('nunjucks'));
    const environment = new nunjucks.Environment(loader, { autoescape: true, trimBlocks: true });
    return (page) => {
      const template = environment.getTemplate(`${page}.njk`, true);
      return (data) => template.render(data);
    };
  },

  async 'hand-written'() {
    const { handWritten } = await import('./hand-written.js');
    return (page) => handWritten[page];
  },
};
