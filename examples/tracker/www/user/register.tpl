<x-form title="<%= t('register') %>" class="narrow">
  <input type="hidden" name="do" value="user.register,session.login">
  <x-field name="name" hint="<%= t('name-rule') %>" autocomplete="username" autocapitalize="none" />
  <x-field name="password" type="password" hint="<%= t('password-rule') %>" autocomplete="new-password" />
  <button><%= t('create-account') %></button>
  <p class="soft"><%= t('have-account') %> <a href="<%= url('/session/login', { next: load.query.next }) %>"><%= t('log-in') %></a></p>
</x-form>
