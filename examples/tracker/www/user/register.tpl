<% load.title = t('register') %>
<form class="card form narrow" method="post">
  <h1><%= load.title %></h1>
  <input type="hidden" name="do" value="user.register,session.login">
  <%= include('field', { name: 'name', hint: t('name-rule'), input: { autocomplete: 'username', autocapitalize: 'none' } }) %>
  <%= include('field', { name: 'password', type: 'password', hint: t('password-rule'), input: { autocomplete: 'new-password' } }) %>
  <button><%= t('create-account') %></button>
  <p class="soft"><%= t('have-account') %> <a href="<%= url('/session/login', { next: load.query.next }) %>"><%= t('log-in') %></a></p>
</form>
