<x-heading title="<%= t('delete.heading', it.issue) %>" />
<form class="card" <%= form().attrs %>>
  <p><%= t('delete.warning', it.issue) %></p>
  <div class="row">
    <button class="danger"><%= t('delete.confirm') %></button>
    <a href="<%= url('/issues/view', { id: it.issue.id }) %>"><%= t('delete.cancel') %></a>
  </div>
</form>
