<% const links = { index: url('index'), users: url('users') } %>
<div class="admin">
  <x-nav links="<%= links %>" current="<%= load.action?.split('/')[1] %>" texts="section" aria-label="<%= t('nav.admin') %>" />
  <div><%= load.body %></div>
</div>
