<%# At its own URL the module is a whole document, since the site may have no layout. Delete this file to use the site's. %>
<% if (load.widget) { %>
<%= load.body %>
<% } else { load.layout = null %>
<!doctype html>
<html lang="<%= load.lang %>">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title><%= t('title') %></title>
  <%= assets() %>
</head>
<body class="comments-page">
<%= load.body %>
</body>
</html>
<% } %>
