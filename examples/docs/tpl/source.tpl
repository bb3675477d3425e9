<% load.title = it.file %>
<h1><%= it.file %></h1>
<pre><code><%= it.text %></code></pre>
