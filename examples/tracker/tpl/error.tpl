<% load.title = t(`error.${it.status}`) %>
<div class="hero">
  <p><%= it.status %></p>
  <h1><%= load.title %></h1>
  <a class="button quiet" href="<%= url('/issues/') %>"><%= t('error.back') %></a>
</div>
