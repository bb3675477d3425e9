<x-form title="<%= t('heading') %>" class="narrow">
  <x-field name="name" required autocomplete="username" autocapitalize="none" />
  <x-field name="password" type="password" required autocomplete="current-password" />
  <button><%= t('log-in') %></button>
  <p class="soft"><%= t('no-account') %> <a href="<%= url('/user/register', { next: load.query.next }) %>"><%= t('register') %></a></p>
</x-form>
