<%
  const { name, type = 'text', input } = it
  const error = it.errors[name]
  const value = type === 'password' || typeof it.values[name] !== 'string' ? null : it.values[name]
  const note = error ?? it.hint
  const shared = { id: name, name, 'aria-invalid': error ? 'true' : null, 'aria-describedby': note ? `${name}-note` : null, ...input }
%>
<div class="field">
  <label for="<%= name %>"><%= t(`field.${name}`) %></label>
<% if (type === 'textarea') { %>
  <textarea <%= attrs(shared) %>><%= value %></textarea>
<% } else { %>
  <input <%= attrs({ type, value, ...shared }) %>>
<% } %>
<% if (note) { %>
  <p id="<%= name %>-note" class="<%= error ? 'error' : 'soft' %>"><%= note %></p>
<% } %>
</div>
