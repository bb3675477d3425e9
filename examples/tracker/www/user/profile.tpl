<% load.title = it.user.name %>
<div class="row">
  <h1><%= it.user.name %></h1>
  <span class="badge"><%= t(`role.${it.user.role}`) %></span>
</div>
<h2><%= t('your-issues') %></h2>
<x-issue-list issues="<%= it.issues %>" />
