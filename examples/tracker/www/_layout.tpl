<!doctype html>
<html lang="<%= load.lang %>">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title><%= load.title ? `${load.title} · ` : '' %><%= t('site') %></title>
  <link rel="icon" href="<%= asset('./logo.svg') %>">
  <%= assets() %>
</head>
<body>
  <header class="top">
    <a class="brand" href="<%= url('/') %>"><img src="<%= asset('./logo.svg') %>" alt="" width="28" height="28"><%= t('site') %></a>
    <x-nav links="<%= it.menu %>" current="<%= it.section %>" texts="nav" />
<% if (it.user) { %>
    <form id="log-out" <%= form('/session/logout').attrs %>><button class="quiet"><%= t('log-out') %></button></form>
<% } else { %>
    <a class="button quiet" href="<%= url('/session/login', { next: it.next }) %>"><%= t('log-in') %></a>
<% } %>
  </header>
  <main>
<% for (const { text, kind } of flashes()) { %><p class="card <%= kind %>" role="status"><%= text %></p><% } %>
<%= load.body %>
  </main>
  <footer>
    <form method="post" action="<%= url('/language', { next: url.current() }) %>">
<% for (const [code, name] of [['en', 'English'], ['ru', 'Русский']]) { %>
      <button class="link" name="code" value="<%= code %>" lang="<%= code %>" aria-pressed="<%= code === load.lang %>"><%= name %></button>
<% } %>
    </form>
    <a href="<%= url('/') %>issues.json">JSON</a>
    <a href="<%= url('/issues/') %>?wsdl">WSDL</a>
  </footer>
</body>
</html>
