<%
const size = 3;
// The link to another language may lead past the end, since that language may have fewer posts.
const last = Math.max(1, Math.ceil(it.posts.length / size));
if (Number(load.query.page) > last) return load.ctx.redirect(url.current({ page: null }));
const { items, page, pages, previous, next } = paginate(it.posts, size);
%>
<% for (const { url, data, summary } of items) { %>
<article class="teaser" lang="<%= data.lang ?? 'en' %>">
  <h2><a href="<%= url %>"><%= data.title ?? url %></a></h2>
  <%= include('byline.tpl', { date: data.date, tags: data.tags }) %>
  <%= summary %>
</article>
<% } %>
<% if (pages > 1) { %>
<nav class="pages">
  <span><% if (previous) { %><a rel="prev" href="<%= previous %>">← <%= t('newer') %></a><% } %></span>
  <span><%= t('page', { page, pages }) %></span>
  <span><% if (next) { %><a rel="next" href="<%= next %>"><%= t('older') %> →</a><% } %></span>
</nav>
<% } %>
