// One site of linked pages, as sources for each generator and as the HTML that both must write.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { data } from './data.js';
import { folderOf } from './engines.js';
import { inLayouts } from './hand-written.js';

const FAN_OUT = 10;
const TEXT = 'Linden is cut in early spring and dried under a roof for two years before it goes on the lathe. ';

const urlOf = (index) => (index === 0 ? '/' : `/notes/${index}/`);
const menu = [0, 1, 2, 3].map((index) => ({ href: urlOf(index), label: `Part ${index}`, current: index === 0 }));
const SHARED = { lang: 'en', menu, user: data.small.user, section: { href: '/', name: 'Notes' } };

/** Each page links to the one before and to ten below it, so a crawl from `/` reaches them all. */
export function linkedPages(count) {
  return Array.from({ length: count }, (_, index) => {
    const below = Array.from({ length: FAN_OUT }, (_, child) => index * FAN_OUT + child + 1);
    const links = [index - 1, ...below]
      .filter((other) => other >= 0 && other < count)
      .map((other) => `<li><a href="${urlOf(other)}">Note ${other}</a></li>\n`);
    const text = `<p>${index}. ${TEXT.repeat(4)}</p>\n`.repeat(4);
    return { url: urlOf(index), title: `Note ${index}`, body: `${text}<ul>\n${links.join('')}</ul>\n` };
  });
}

/** The layouts link to this page, and a dead link may fail a build. */
export const PRIVACY = { url: '/privacy/', title: 'Privacy', body: '<p>We keep nothing.</p>\n' };

export const expectedHtml = ({ title, body }) => inLayouts({ ...SHARED, title }, body);

export function matryoshkaFiles(pages) {
  const files = {
    'matryoshka.config.js': `const shared = ${JSON.stringify(SHARED)};
export default { prepend(load, ctx) { Object.assign(ctx.state, shared); } };`,
    'www/site.css': 'body { margin: 0 }',
  };
  for (const { url, title, body } of pages)
    files[`www${url}index.tpl`] = `<% load.layout = 'section.tpl'; load.title = '${title}' %>\n${body}`;
  return files;
}

/** Eleventy chains layouts by front matter, so the Nunjucks layouts trade their blocks for that. */
function eleventyLayout(name) {
  return readFileSync(join(folderOf('nunjucks'), `${name}.njk`), 'utf8')
    .replace(/{% block \w+ %}{% endblock %}/, '{{ content | safe }}')
    .replace(/{% extends "(.+)" %}\n{% block \w+ %}\n(.*){% endblock %}\n$/s, '---\nlayout: $1\n---\n$2');
}

export function eleventyFiles(pages) {
  const files = {
    'eleventy.config.mjs': `export default (config) => {
  config.addPassthroughCopy('site.css');
  return { templateFormats: ['njk'] };
};`,
    'site.css': 'body { margin: 0 }',
  };
  for (const [key, value] of Object.entries(SHARED)) files[`_data/${key}.json`] = JSON.stringify(value);
  for (const name of ['document', 'site', 'section']) files[`_includes/${name}.njk`] = eleventyLayout(name);
  for (const { url, title, body } of pages)
    files[`.${url}index.njk`] = `---\nlayout: section.njk\ntitle: ${title}\n---\n${body}`;
  return files;
}
