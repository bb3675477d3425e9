<%
  const id = load.widget ?? 'comments'
  const pageUrl = (page) => url(`index#${id}`, { page })
  const marks = (name) => attrs(it.errors[name] && { 'aria-describedby': `${id}-${name}-error`, autofocus: true })
%>
<section class="comments" id="<%= id %>">
  <header>
    <h2><%= it.title ?? t('title') %></h2>
    <small><%= t('total', { count: it.total }) %></small>
  </header>
<% for (const { author, text, created } of it.comments) { %>
  <article>
    <b><%= author %></b>
    <small><time datetime="<%= created %>"><%= t.date(created, { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' }) %> UTC</time></small>
    <p><%= text %></p>
  </article>
<% } %>
<% if (it.pages > 1) { %>
  <nav>
    <% if (it.page > 1) { %><a rel="prev" href="<%= pageUrl(it.page - 1) %>"><%= t('newer') %></a><% } %>
    <small><%= t('page', it) %></small>
    <% if (it.page < it.pages) { %><a rel="next" href="<%= pageUrl(it.page + 1) %>"><%= t('older') %></a><% } %>
  </nav>
<% } %>
<% if (it.loginUrl) { %>
  <a href="<%= it.loginUrl %>"><%= t('log-in') %></a>
<% } else { %>
  <form <%= form().attrs %>>
    <% if (!it.author) { %><label><%= t('author') %> <input <%= field('author') %> required <%= marks('author') %>></label><% } %>
    <label><%= t('text') %> <textarea <%= field('text') %> rows="2" required <%= marks('text') %>><%= it.values.text %></textarea></label>
    <% for (const [name, error] of Object.entries(it.errors)) { %><p id="<%= id %>-<%= name %>-error" role="alert"><%= error %></p><% } %>
    <button><%= t('send') %></button>
  </form>
<% } %>
</section>
