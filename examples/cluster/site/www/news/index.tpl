<% load.title = `News, page ${it.page}` %>
<h2><%= it.headline %></h2>
<a href="<%= url.current({ page: it.page + 1 }) %>">Older</a>
<ul>
  <% for (const story of it.stories) { %>
  <li>Story № <%= story %></li>
  <% } %>
</ul>
