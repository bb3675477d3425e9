<% load.title = it.title %>
<form class="card form" <%= form().attrs %> <%= rest('title') %>><h1><%= it.title %></h1><%= load.body %></form>
