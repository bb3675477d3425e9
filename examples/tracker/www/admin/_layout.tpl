<div class="admin">
  <nav aria-label="<%= t('nav.admin') %>">
<% for (const name of ['index', 'users']) { %>
    <x-tab href="<%= url(name) %>" current="<%= load.action === `admin/${name}` %>"><%= t(`section.${name}`) %></x-tab>
<% } %>
  </nav>
  <div>
    <h1><%= load.title %></h1>
<%= load.body %>
  </div>
</div>
