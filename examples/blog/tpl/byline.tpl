<p class="byline">
  <time datetime="<%= it.date %>"><%= t.date(it.date, { dateStyle: 'long' }) %></time>
  <%= include('tags.tpl') %>
</p>
