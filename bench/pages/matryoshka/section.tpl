<% load.layout = 'site.tpl' %>
<main>
  <a class="up" href="<%= it.section.href %>"><%= it.section.name %></a>
  <h1><%= load.title %></h1>
<%= load.body %>
</main>
