<% load.title = 'There is no such page' %>
<p>Pick a page from the list, or go to <a href="<%= url('/') %>">the overview</a>.</p>
