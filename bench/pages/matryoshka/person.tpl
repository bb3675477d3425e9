<tr><td><a href="/people/<%= it.person.login %>"><%= it.person.name %></a></td><td><%= it.person.email %></td><td><%= it.person.team %></td><td><%= it.person.joined %></td></tr>
