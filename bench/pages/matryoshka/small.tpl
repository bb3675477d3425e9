<% load.layout = 'section.tpl'; load.title = it.title %>
<p>Hello, <%= it.user.name %>. Thank you for your order.</p>
<% if (it.order.note) { %>
<p class="note"><%= it.order.note %></p>
<% } %>
<p>It ships within two working days. <a href="/orders/<%= it.order.id %>">Track order <%= it.order.id %></a></p>
