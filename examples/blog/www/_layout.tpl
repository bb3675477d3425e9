<%
const written = languageOf(load);
const isUntranslated = written !== load.lang;
const isError = it.status >= 400;
const description = it.summary ?? it.description ?? t('lead');
%>
<!doctype html>
<html lang="<%= load.lang %>">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title><%= load.title ? `${load.title} · ${t('site')}` : t('site') %></title>
  <meta name="description" content="<%= description %>">
  <link rel="icon" href="<%= asset('icon.svg') %>">
  <link rel="alternate" type="application/atom+xml" href="<%= url('/feed.xml') %>" title="<%= t('site') %>">
<% if (!isError) { %>
<%= include('sharing.tpl', {
  description,
  image: it.image ?? '/posts/pictures/three-coats.jpg',
  canonical: url.absolute(url.lang(written)).split('?')[0],
  date: it.date,
}) %>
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
<% if (isUntranslated) { %>
<p class="notice"><%= t('untranslated') %></p>
<% } %>
<main lang="<%= written %>">
<%= load.body %>
</main>
<footer><a href="<%= url('/feed.xml') %>"><%= t('feed') %></a></footer>
</body>
</html>
