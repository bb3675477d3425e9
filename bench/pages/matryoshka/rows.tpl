<% load.layout = 'section.tpl'; load.title = it.title %>
<table>
<tbody>
<% for (const person of it.people) { %>
<%= include('person.tpl', { person }) %>
<% } %>
</tbody>
</table>
