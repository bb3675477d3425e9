// One blog, as sources for each generator and as the HTML that both must write.
const PER_PAGE = 10;
const SENTENCE = 'Linden is cut in early spring and dried under a roof for two years before it goes on the lathe.';
const DAY_MS = 24 * 60 * 60 * 1000;

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** The newest first. Each has about 3 KB of paragraphs, lists, a quotation, code and links. */
export function postsOf(count) {
  return times(count, (index) => {
    const other = `/posts/note-${(index + 1) % count}/`;
    const sections = times(4, (part) => {
      const text = `${index}.${part}: ${SENTENCE} `.repeat(5);
      return [
        `${text}*Soft* wood, **sharp** \`tools\`, and [a link](${other}).\n\n- one ${part}\n- two\n\n> ${SENTENCE}\n\n\`\`\`js\nturn(${part} < 5);\n\`\`\`\n`,
        `<p>${text}<em>Soft</em> wood, <strong>sharp</strong> <code>tools</code>, and <a href="${other}">a link</a>.</p>` +
          `<ul><li>one ${part}</li><li>two</li></ul><blockquote><p>${SENTENCE}</p></blockquote>` +
          `<pre><code class="language-js">turn(${part} &lt; 5);</code></pre>`,
      ];
    });
    const [title, date] = [`Note ${index}`, new Date(Date.UTC(2026, 0, 1) - index * DAY_MS).toISOString().slice(0, 10)];
    return {
      url: `/posts/note-${index}/`,
      title,
      text: `---\ntitle: ${title}\ndate: ${date}\ntags: [wood, year-${date.slice(0, 4)}]\n---\n${sections.map(([text]) => text).join('\n')}`,
      html: sections.map(([, html]) => html).join(''),
    };
  });
}

const page = (title, body) =>
  `<!doctype html><title>${title}</title><header><a href="/">Notes</a></header><main>${body}</main>`;

export function expectedPages(posts) {
  const lists = times(posts.length / PER_PAGE, (index) => {
    const links = posts
      .slice(index * PER_PAGE, (index + 1) * PER_PAGE)
      .map(({ url, title }) => `<a href="${url}">${title}</a>`);
    const next = (index + 1) * PER_PAGE < posts.length ? `<a href="/page/${index + 2}/">Older</a>` : '';
    return { url: index === 0 ? '/' : `/page/${index + 1}/`, html: page('Notes', links.join('') + next) };
  });
  return [...lists, ...posts.map(({ url, title, html }) => ({ url, html: page(title, html) }))];
}

const filesOf = (posts, folder) => Object.fromEntries(posts.map(({ url, text }) => [`${folder}${url}index.md`, text]));

export const matryoshkaBlog = (posts) => ({
  ...filesOf(posts, 'www'),
  'matryoshka.config.js': "export default { markdown: true, aliases: { 'page/:page/': 'index' } };",
  'www/_layout.tpl': page('<%= load.title %>', '<%= load.body %>'),
  'www/index.tpl': `<% load.title = 'Notes'; const { items, next } = paginate(await collection('posts'), ${PER_PAGE}) %>
<% for (const post of items) { %><a href="<%= post.url %>"><%= post.data.title %></a><% } %>
<% if (next) { %><a href="<%= next %>">Older</a><% } %>`,
});

/** Its Markdown goes through no template language first, which is its fastest setting. */
export const eleventyBlog = (posts) => ({
  ...filesOf(posts, '.'),
  'eleventy.config.mjs': "export default () => ({ templateFormats: ['md', 'njk'], markdownTemplateEngine: false });",
  '_data/layout.json': '"page.njk"',
  '_includes/page.njk': page('{{ title }}', '{{ content | safe }}'),
  'index.njk': `---
title: Notes
pagination: { data: collections.wood, size: ${PER_PAGE}, reverse: true }
permalink: "{% if pagination.pageNumber %}/page/{{ pagination.pageNumber + 1 }}{% endif %}/"
---
{% for post in pagination.items %}<a href="{{ post.url }}">{{ post.data.title }}</a>{% endfor %}
{% if pagination.href.next %}<a href="{{ pagination.href.next }}">Older</a>{% endif %}`,
});
