<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title><%= load.title %></title>
</head>
<body>
  <nav>
    <a href="<%= url('/index') %>">Home</a>
    <a href="<%= url('/news/index') %>">News</a>
    <a href="<%= create.file('/about/', 'about.tpl') %>">About</a>
    <% if (load.ctx.session.name) { %>
    <a href="<%= url('/news/publish') %>">Publish as <%= load.ctx.session.name %></a>
    <% } else { %>
    <a href="<%= url('/user/login') %>">Sign in</a>
    <% } %>
  </nav>
  <h1><%= load.title %></h1>
  <%= load.body %>
</body>
</html>
