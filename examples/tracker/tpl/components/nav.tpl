<%# it: { links: Record<string, string | false>; current: string | undefined; texts: string } %>
<nav <%= rest('links', 'current', 'texts') %>>
<% for (const [name, href] of Object.entries(it.links)) if (href) { %>
  <a <%= attrs({ href, 'aria-current': name === it.current ? 'page' : null }) %>><%= t(`${it.texts}.${name}`) %></a>
<% } %>
</nav>
