<% load.layout = 'section.tpl' %>
<article class="doll" data-file="tpl/article.tpl">
  <h1><%= load.title %></h1>
<%= load.body %>
</article>
