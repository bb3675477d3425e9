<div class="hero">
  <h1><%= t('home.heading') %></h1>
  <p><%= t('home.lead') %></p>
  <div class="row">
    <a class="button" href="<%= url('issues/new') %>"><%= t('new-issue') %></a>
    <a class="button quiet" href="<%= url('issues/') %>"><%= t('home.open', { count: it.open }) %></a>
  </div>
</div>
<div class="columns">
<% for (const name of ['questions', 'ideas']) { %>
  <x-comments name="<%= name %>" thread="<%= name %>" title="<%= t(`home.${name}`) %>" />
<% } %>
</div>
