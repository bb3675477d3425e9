<div class="admin">
  <nav aria-label="<%= t('nav.admin') %>">
<% for (const name of ['index', 'users']) { %>
    <a <%= attrs({ href: url(name), 'aria-current': load.action === `admin/${name}` ? 'page' : null }) %>><%= t(`section.${name}`) %></a>
<% } %>
  </nav>
  <div>
    <h1><%= load.title %></h1>
<%= load.body %>
  </div>
</div>
