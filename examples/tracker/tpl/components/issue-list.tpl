<%# it: { issues: import('../../lib/issues').Issue[] } %>
<ul class="card list">
<% for (const issue of it.issues) { %>
  <li>
    <div>
      <a href="<%= url('/issues/view', { id: issue.id }) %>"><%= issue.title %></a>
      <p class="soft"><x-byline issue="<%= issue %>" /></p>
    </div>
    <span class="badge <%= issue.status %>"><%= t(`status.${issue.status}`) %></span>
  </li>
<% } %>
  <% if (it.issues.length === 0) { %><li class="soft"><%= t('no-issues') %></li><% } %>
</ul>
