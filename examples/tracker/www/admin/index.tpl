<x-heading title="<%= t('section.index') %>" />
<dl class="totals">
<% for (const [name, total] of Object.entries(it.totals)) { %>
  <div class="card"><dt class="soft"><%= t(`total.${name}`) %></dt><dd><%= total %></dd></div>
<% } %>
</dl>
