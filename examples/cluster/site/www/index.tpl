<% load.title = 'Cluster' %>
<%= cache('headline', { ttl: 300, tags: ['news'] }, async () => { %>
<p>Latest: <%= await it.readHeadline() %></p>
<% }) %>
