<% load.title = 'There is no such page' %>
<h1><%= load.title %></h1>
