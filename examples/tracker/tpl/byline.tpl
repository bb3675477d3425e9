<% const { id, author, created } = it.issue %>
#<%= id %> · <%= author %> · <time datetime="<%= created %>"><%= new Date(created).toLocaleDateString(load.lang, { dateStyle: 'medium' }) %></time>
