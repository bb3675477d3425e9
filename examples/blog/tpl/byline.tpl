<p class="byline" lang="<%= load.lang %>">
  <time datetime="<%= it.date %>"><%= t.date(it.date, { dateStyle: 'long' }) %></time>
  <%= include('tags.tpl') %>
</p>
