<% load.title = t('nav.issues') %>
<div class="row spread">
  <h1><%= load.title %></h1>
  <a class="button" href="<%= url('new') %>"><%= t('new-issue') %></a>
</div>
<nav class="tabs">
  <x-tab href="<%= url('index') %>" current="<%= it.status === 'open' %>"><%= t('tab.open') %></x-tab>
  <x-tab href="<%= url('index', { status: 'closed' }) %>" current="<%= it.status === 'closed' %>"><%= t('tab.closed') %></x-tab>
</nav>
<x-issue-list issues="<%= it.issues %>" />
<% if (it.pages > 1) { %>
<nav class="pager">
  <% if (it.page > 1) { %><a rel="prev" href="<%= url.current({ page: it.page - 1 }) %>"><%= t('newer') %></a><% } %>
  <span class="soft"><%= t('page', it) %></span>
  <% if (it.page < it.pages) { %><a rel="next" href="<%= url.current({ page: it.page + 1 }) %>"><%= t('older') %></a><% } %>
</nav>
<% } %>
