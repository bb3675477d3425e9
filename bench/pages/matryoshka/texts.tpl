<% load.layout = 'section.tpl'; load.title = it.title %>
<table>
<tbody>
<% for (const person of it.people) { %>
<tr><td><a href="/people/<%= person.login %>"><%= person.name %></a></td><td><%= person.email %></td><td><%= person.team %></td><td><%= person.joined %></td></tr>
<% } %>
</tbody>
</table>
