<% load.title = 'Sign in' %>
<form method="post">
  <label>Any name <input name="name" value="<%= it.values.name %>" required></label>
  <%= it.errors.name %>
  <button>Sign in</button>
</form>
