<x-heading title="<%= t('nav.issues') %>" class="spread">
  <a class="button" href="<%= url('new') %>"><%= t('new-issue') %></a>
</x-heading>
<% const tabs = { open: url('index'), closed: url('index', { status: 'closed' }) } %>
<x-nav links="<%= tabs %>" current="<%= it.status %>" texts="tab" class="tabs" />
<x-issue-list issues="<%= it.issues %>" />
<% if (it.pages > 1) { %>
<nav class="pager">
  <% if (it.page > 1) { %><a rel="prev" href="<%= url.current({ page: it.page - 1 }) %>"><%= t('newer') %></a><% } %>
  <span class="soft"><%= t('page', it) %></span>
  <% if (it.page < it.pages) { %><a rel="next" href="<%= url.current({ page: it.page + 1 }) %>"><%= t('older') %></a><% } %>
</nav>
<% } %>
