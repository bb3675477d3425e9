<p class="byline" lang="<%= load.lang %>">
<% if (it.date) { %>
  <time datetime="<%= it.date %>"><%= t.date(it.date, { dateStyle: 'long' }) %></time>
<% } %>
  <%= include('tags.tpl') %>
</p>
