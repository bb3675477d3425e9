<%
const { entries, pages } = contentsOf(await collection('/'), url('/'));
// An error page has no action, and so no place among the pages.
const here = load.action && url(`/${load.action}`);
const place = pages.findIndex((page) => page.url === here);
load.title ||= pages[place]?.title ?? '';
const [previous, next] = place === -1 ? [] : [pages[place - 1], pages[place + 1]];
/** @type {{ level: number, text: string, id: string }[]} */
const headings = it.headings ?? [];
const sections = headings.filter(({ level }) => level === 2);
%>
<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title><%= load.title ? `${load.title} · ${siteName}` : siteName %></title>
<% if (it.description) { %>
  <meta name="description" content="<%= it.description %>">
<% } %>
<% if (place !== -1 && here) { %>
  <link rel="canonical" href="<%= url.absolute(here) %>">
<% } %>
  <link rel="icon" href="<%= asset('icon.svg') %>">
  <%= assets() %>
</head>
<body>
<header><a href="<%= url('/') %>"><%= siteName %></a> <a class="jump" href="#all-pages">All pages</a></header>
<main>
  <article>
<% if (!headings.some(({ level }) => level === 1)) { %>
    <h1><%= load.title %></h1>
<% } %>
<%= load.body %>
  </article>
  <nav class="neighbours" aria-label="Previous and next">
<% if (previous) { %>
    <a rel="prev" href="<%= previous.url %>"><small>Previous</small> <%= previous.title %></a>
<% } %>
<% if (next) { %>
    <a rel="next" href="<%= next.url %>"><small>Next</small> <%= next.title %></a>
<% } %>
  </nav>
</main>
<% if (sections.length > 1) { %>
<nav class="sections" aria-label="On this page">
  <b>On this page</b>
<% for (const { id, text } of sections) { %>
  <a href="#<%= id %>"><%= text %></a>
<% } %>
</nav>
<% } %>
<nav id="all-pages" aria-label="All pages">
<%= include('sidebar.tpl', { entries, here }) %>
</nav>
</body>
</html>
