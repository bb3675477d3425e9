<%# it: { issue: import('../../lib/issues').Issue } %>
<% const { id, author, created } = it.issue %>
#<%= id %> · <%= author %> · <time datetime="<%= created %>"><%= t.date(created, { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' }) %> UTC</time>
