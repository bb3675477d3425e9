<form class="card form" <%= form().attrs %> <%= rest('title') %>><x-heading title="<%= it.title %>" /><%= load.body %></form>
