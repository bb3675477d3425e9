import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT } from './files.js';

/** The source of a `.server.js` file, given the inside of its `action({ ... })`. */
export const server = (body, before = '') =>
  `import { action, invalid, t, url } from 'koa-matryoshka';\n${before}\nexport default action({ ${body} });`;

export const moduleFile = (body) => `export default { ${body} };`;

/** The visitor's roles are those of the `X-Roles` header, or those that an action of this request gave. */
export const auth = { roles: (ctx) => ctx.state.roles ?? ctx.get('X-Roles').split(',').filter(Boolean) };

export const as = (roles) => ({ 'x-roles': roles });

/** The decoded values of one attribute, in the order of the page. */
export const valuesOf = (html, attribute) =>
  [...html.matchAll(new RegExp(`\\s${attribute}="([^"]*)"`, 'g'))].map(([, value]) => value.replaceAll('&amp;', '&'));

/** The styles and scripts that a page links to, as in `www/news/news.css`. */
export const assetsOf = (html) =>
  [...html.matchAll(/<(?:link rel="stylesheet" href|script src)="([^"]*)"/g)].map(([, href]) =>
    href.replace(/^\/_assets\/\w+\//, '').replace('/-/', '/'),
  );

/** The same files, below another folder. */
export const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));

/** The starter site's `tpl/` and `www/`. */
export function starter() {
  const names = ['tpl', 'www'].flatMap((top) =>
    readdirSync(join(PROJECT, top), { recursive: true }).map((name) => join(top, name)),
  );
  const files = names.filter((name) => statSync(join(PROJECT, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, readFileSync(join(PROJECT, name))]));
}

/** The message with which a request fails. */
export async function failure(site, path, headers) {
  const { status, text } = await site.get(path, headers);
  if (status !== 500) throw new Error(`${path} answered ${status}: ${text}`);
  return site.errors.at(-1).message;
}

/** A module with paging, search, a form, styles, an image and texts. It keeps its notes by `props.topic`. */
export const NOTES = {
  '_layout.tpl': '<section class="notes"><%= load.body %></section>',
  '_assets/notes.css': '.notes { color: rgb(1, 2, 3); background-image: url(img/dot.svg) }',
  '_assets/img/dot.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>',
  '_lang/en.json': '{ "next": "Next" }',
  '_lang/ru.json': '{ "next": "Дальше" }',
  'index.server.js': server(
    `get: ({ query, props }) => ({ page: Number(query.page ?? 1), q: query.q, notes: notes[props.topic] ?? [] }),
     post({ body, props }) {
       if (!body.text) throw invalid({ text: 'Write something' });
       (notes[props.topic] ??= []).push(body.text);
     },
     forward: 'index'`,
    'const notes = {};',
  ),
  'index.tpl': `<b>page <%= it.page %></b><i><%= it.notes.join() %></i><u><%= it.q %></u><em><%= it.errors.text %></em>
<a href="<%= url.current({ page: it.page + 1 }) %>"><%= t('next') %></a>
<form method="post"><input name="text"><button>Add</button></form>
<form><input name="q"><button>Find</button></form>`,
};
