<%# The outermost doll. It names no parent, so the loop stops here. %>
<%
  const menu = [
    ['Home', create.file('/', 'main.tpl'), undefined],
    ['News', create.file('/news/', 'page.tpl'), 'news'],
    ['Guide', create.file('/guide/', 'guide/layouts.tpl'), 'guide'],
    ['Contact', create.file('/contact/', 'page.tpl'), 'contact'],
  ]
%>
<% if (!load.widget) { %>
<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title><%= load.title %> · Matryoshka</title>
  <link rel="icon" href="<%= asset('/doll.svg') %>">
  <%= assets() %>
</head>
<body class="starter-page">
<% } %>
<div class="starter">
  <header>
    <a class="brand" href="<%= create.file('/', 'main.tpl') %>"><img src="<%= asset('/doll.svg') %>" alt="" width="24" height="36">Matryoshka</a>
    <nav>
<% for (const [label, href, section] of menu) { %>
      <a <%= attrs({ href, 'aria-current': section === load.path[0] ? 'page' : null }) %>><%= label %></a>
<% } %>
    </nav>
  </header>
  <main>
<%= load.body %>
  </main>
  <footer>The menu and this footer come from <code>tpl/default.tpl</code>.</footer>
</div>
<% if (!load.widget) { %>
</body>
</html>
<% } %>
