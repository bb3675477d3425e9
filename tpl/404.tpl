<% load.layout = 'default.tpl'; load.title = 'Not found' %>
<h1>Nothing inside this doll</h1>
<p class="lead">There is no page at this address.</p>
<p><a href="<%= create.file('/', 'main.tpl') %>">Go to the home page</a>, or change this one in <code>tpl/404.tpl</code>.</p>
