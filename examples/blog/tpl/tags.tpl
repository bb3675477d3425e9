<% for (const tag of it.tags ?? []) { %>
<a class="tag" href="<%= url('/tags', { tag }) %>"><%= tag %></a>
<% } %>
