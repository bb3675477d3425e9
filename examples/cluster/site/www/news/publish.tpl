<% load.title = 'Publish' %>
<form method="post">
  <label>Headline <input name="headline" value="<%= it.values.headline %>" required></label>
  <%= it.errors.headline %>
  <button>Publish</button>
</form>
