<% load.title = t('heading') %>
<form class="card form narrow" method="post">
  <h1><%= load.title %></h1>
  <%= include('field', { name: 'name', input: { required: true, autocomplete: 'username', autocapitalize: 'none' } }) %>
  <%= include('field', { name: 'password', type: 'password', input: { required: true, autocomplete: 'current-password' } }) %>
  <button><%= t('log-in') %></button>
  <p class="soft"><%= t('no-account') %> <a href="<%= url('/user/register', { next: load.query.next }) %>"><%= t('register') %></a></p>
</form>
