<%# it: { entries: import('../lib/contents.js').Entry[]; here: string | undefined } %>
<ul>
<% for (const { title, url, entries } of it.entries) { %>
  <li>
  <% if (url) { %>
    <a href="<%= url %>" <%= attrs({ 'aria-current': url === it.here ? 'page' : null }) %>><%= title %></a>
  <% } else { %>
    <span><%= title %></span>
  <% } %>
  <% if (entries.length > 0) { %><%= include('sidebar.tpl', { entries, here: it.here }) %><% } %>
  </li>
<% } %>
</ul>
