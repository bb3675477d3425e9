<% load.title = t('new-issue') %>
<form class="card form" method="post" enctype="multipart/form-data" novalidate>
  <h1><%= load.title %></h1>
  <%= include('field', { name: 'title' }) %>
  <%= include('field', { name: 'description', rows: 7 }) %>
  <%= include('field', { name: 'attachment', type: 'file', hint: t(it.values.attachment ? 'file-again' : 'file-hint', it) }) %>
  <button><%= t('submit') %></button>
</form>
