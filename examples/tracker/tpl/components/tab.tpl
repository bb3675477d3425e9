<%# it: { href: string; current: boolean } %>
<a <%= attrs({ href: it.href, 'aria-current': it.current ? 'page' : null }) %>><%= load.body %></a>
