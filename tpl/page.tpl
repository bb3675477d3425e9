<%
  // One template serves every link that names it. The folder of the stub tells which page this is.
  const name = load.module?.split('/').at(-1) || 'page'
  load.layout = 'default.tpl'
  load.title = name.charAt(0).toUpperCase() + name.slice(1)
%>
<h1><%= load.title %></h1>
<p class="lead">Nobody wrote a route for this page. Its link made it.</p>
<p>The menu in <code>tpl/default.tpl</code> calls <code>create.file</code>, which wrote
  <code>www/<%= name %>/index.tpl</code>:</p>
<pre>&lt;% load.integration('page.tpl') /* made by create.file */ %&gt;</pre>
<p>Edit that file, and it is yours: it is never overwritten. Delete it, and the link makes it again.</p>
