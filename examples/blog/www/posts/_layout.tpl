<%
const posts = await collection('/posts');
const here = url(`/${load.action}`);
const place = posts.findIndex((post) => post.url === here);
const [newer, older] = place === -1 ? [] : [posts[place - 1], posts[place + 1]];
%>
<article>
<% if (!it.headings?.some(({ level }) => level === 1)) { %>
  <h1><%= load.title %></h1>
<% } %>
  <%= include('byline.tpl', { date: it.date, tags: it.tags }) %>
<%= load.body %>
</article>
<nav class="neighbours" lang="<%= load.lang %>">
<% if (older) { %>
  <a rel="prev" href="<%= older.url %>"><small><%= t('previous') %></small> <%= older.data.title ?? older.url %></a>
<% } %>
<% if (newer) { %>
  <a rel="next" href="<%= newer.url %>"><small><%= t('next') %></small> <%= newer.data.title ?? newer.url %></a>
<% } %>
</nav>
