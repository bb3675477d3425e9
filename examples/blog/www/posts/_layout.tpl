<article>
<% if (!it.headings?.some(({ level }) => level === 1)) { %>
  <h1><%= load.title %></h1>
<% } %>
  <%= include('byline.tpl', { date: it.date, tags: it.tags }) %>
<%= load.body %>
</article>
