<x-heading title="<%= it.user.name %>"><span class="badge"><%= t(`role.${it.user.role}`) %></span></x-heading>
<h2><%= t('your-issues') %></h2>
<x-issue-list issues="<%= it.issues %>" />
