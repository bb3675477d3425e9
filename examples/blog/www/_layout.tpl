<!doctype html>
<html lang="<%= load.lang %>">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title><%= load.title ? `${load.title} · ${t('site')}` : t('site') %></title>
  <meta name="description" content="<%= it.summary ?? t('lead') %>">
  <link rel="icon" href="<%= asset('icon.svg') %>">
  <link rel="alternate" type="application/atom+xml" href="<%= url('/feed.xml') %>" title="<%= t('site') %>">
<% for (const code of Object.keys(languages)) { %>
  <link rel="alternate" hreflang="<%= code %>" href="<%= url.absolute(url.lang(code)) %>">
<% } %>
  <%= assets() %>
</head>
<body>
<header>
  <a class="name" href="<%= url('/') %>"><%= t('site') %></a>
  <nav>
    <a href="<%= url('/tags') %>"><%= t('tags') %></a>
    <a href="<%= url('/about') %>"><%= t('about') %></a>
<% for (const [code, name] of Object.entries(languages)) if (code !== load.lang) { %>
    <a href="<%= url.lang(code) %>" hreflang="<%= code %>" lang="<%= code %>"><%= name %></a>
<% } %>
  </nav>
</header>
<main>
<%= load.body %>
</main>
<footer><a href="<%= url('/feed.xml') %>"><%= t('feed') %></a></footer>
</body>
</html>
