<% load.title = t('missing') %>
<h1><%= load.title %></h1>
<p><a href="<%= url('/') %>"><%= t('home') %></a></p>
