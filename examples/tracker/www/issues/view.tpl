<% const { issue } = it %>
<x-heading title="<%= issue.title %>" />
<p class="row soft">
  <span class="badge <%= issue.status %>"><%= t(`status.${issue.status}`) %></span>
  <span><x-byline issue="<%= issue %>" /></span>
</p>
<article class="card">
  <p class="description"><%= issue.description %></p>
<% if (issue.attachment !== null) { %>
  <p><%= t('field.attachment') %>: <a href="<%= url('[id]/attachment') %>"><%= issue.attachment %></a></p>
<% } %>
<% if (it.mayChange) { %>
  <form class="row" <%= form('status', { query: { id: issue.id } }).attrs %>>
    <button class="quiet" name="status" value="<%= issue.status === 'open' ? 'closed' : 'open' %>"><%= t(issue.status === 'open' ? 'close' : 'reopen') %></button>
<% if (it.user?.role === 'admin') { %>
    <a class="error" href="<%= url('/admin/delete', { id: issue.id }) %>"><%= t('delete') %></a>
<% } %>
  </form>
<% } %>
</article>
<x-comments name="comments" thread="issue-<%= issue.id %>" />
