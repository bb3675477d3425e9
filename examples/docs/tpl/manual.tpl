<% const sections = (it.headings ?? []).filter(({ level }) => level === 2) %>
<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title><%= load.title && `${load.title} · ` %>koa-matryoshka</title>
  <link rel="icon" href="data:,">
  <style><%~ include('manual.css') %></style>
</head>
<body>
<header><a href="<%= create.dir('/') %>">koa-matryoshka</a> <a class="jump" href="#all-pages">All pages</a></header>
<% if (sections.length > 0) { %>
<nav class="contents" aria-label="On this page">
  <b>On this page</b>
<% for (const { id, text } of sections) { %>
  <a href="#<%= id %>"><%= text %></a>
<% } %>
</nav>
<% } %>
<main>
<%= load.body %>
</main>
<nav id="all-pages" aria-label="All pages">
<% for (const page of await collection('/')) { %>
  <a href="<%= page.url %>" <%= attrs({ 'aria-current': page.url === url.current() ? 'page' : null }) %>><%= page.data.title %></a>
<% } %>
</nav>
</body>
</html>
