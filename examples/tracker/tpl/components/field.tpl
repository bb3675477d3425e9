<% const { name } = it, { field, errors, values } = form(), note = errors[name] ?? it.hint %>
<% const own = attrs({ id: name, 'aria-describedby': note && `${name}-note` }) %>
<div class="field">
  <label for="<%= name %>"><%= t(`field.${name}`) %></label>
  <% if (it.rows) { %><textarea rows="<%= it.rows %>" <%= own %> <%= field(name) %>><%= values[name] %></textarea><% } else { %><input <%= own %> <%= rest('name', 'hint') %> <%= field(name) %>><% } %>
  <% if (note) { %><p id="<%= name %>-note" class="<%= errors[name] ? 'error' : 'soft' %>"><%= note %></p><% } %>
</div>
