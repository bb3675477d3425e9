<% const { name, type } = it, error = it.errors[name], note = error ?? it.hint %>
<% const own = attrs({ id: name, type, 'aria-describedby': note && `${name}-note`, ...it.input }) %>
<div class="field">
  <label for="<%= name %>"><%= t(`field.${name}`) %></label>
  <% if (it.rows) { %><textarea rows="<%= it.rows %>" <%= own %> <%= field(name) %>><%= it.values[name] %></textarea><% } else { %><input <%= own %> <%= field(name) %>><% } %>
  <% if (note) { %><p id="<%= name %>-note" class="<%= error ? 'error' : 'soft' %>"><%= note %></p><% } %>
</div>
