<% load.layout = 'document.tpl' %>
<header>
  <nav>
<% for (const link of it.menu) { %>
    <a class="link<%= link.current ? ' current' : '' %>" href="<%= link.href %>"><%= link.label %></a>
<% } %>
  </nav>
  <span class="user"><%= it.user.name %></span>
</header>
<%= load.body %>
<footer>Made by hand. <a href="/privacy/">Privacy</a></footer>
