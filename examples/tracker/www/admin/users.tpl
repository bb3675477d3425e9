<x-heading title="<%= t('section.users') %>" />
<% for (const error of Object.values(it.errors)) { %><p class="error"><%= error %></p><% } %>
<ul class="card list">
<% for (const { id, name, role } of it.users) { const other = role === 'admin' ? 'member' : 'admin' %>
  <li>
    <div><b><%= name %></b><p class="soft"><%= t(`role.${role}`) %></p></div>
<% if (id !== it.user?.id) { %>
    <form <%= form().attrs %>>
      <input type="hidden" name="id" value="<%= id %>">
      <button class="quiet" name="role" value="<%= other %>"><%= t(`make.${other}`) %></button>
    </form>
<% } %>
  </li>
<% } %>
</ul>
