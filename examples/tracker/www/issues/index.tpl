<% load.title = t('nav.issues') %>
<div class="row spread">
  <h1><%= load.title %></h1>
  <a class="button" href="<%= url('new') %>"><%= t('new-issue') %></a>
</div>
<nav class="tabs">
  <a <%= attrs({ href: url('index'), 'aria-current': it.status === 'open' ? 'page' : null }) %>><%= t('tab.open') %></a>
  <a <%= attrs({ href: url('index', { status: 'closed' }), 'aria-current': it.status === 'closed' ? 'page' : null }) %>><%= t('tab.closed') %></a>
</nav>
<%= include('issue-list') %>
<% if (it.pages > 1) { %>
<nav class="pager">
<% if (it.page > 1) { %>
  <a rel="prev" href="<%= url.current({ page: it.page - 1 }) %>"><%= t('newer') %></a>
<% } %>
  <span class="soft"><%= t('page', it) %></span>
<% if (it.page < it.pages) { %>
  <a rel="next" href="<%= url.current({ page: it.page + 1 }) %>"><%= t('older') %></a>
<% } %>
</nav>
<% } %>
