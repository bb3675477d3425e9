<% load.title = it.title %>
<div class="row" <%= rest('title') %>><h1><%= it.title %></h1><%= load.body %></div>
