<%
  const links = Object.entries({ index: 'Home', news: 'News', contact: 'Contact' }).map(([action, label]) => {
    const isOpen = load.action === action
    return bem(['b-link', 'b-link_menu', isOpen && 'b-link_active']).setAttribute('href', url(action)).setContent(label)
  })
  bem.use('b-page')
%>
<%# As a widget of another site, it leaves the document to its host. %>
<% if (!load.widget) { %>
<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title><%= load.title %> · Blocks</title>
  <%= assets() %>
</head>
<body>
<% } %>
<div class="b-page">
  <%= bem('b-menu').setContent(links) %>
  <h1 class="b-page__title"><%= load.title %></h1>
<%= load.body %>
</div>
<% if (!load.widget) { %>
</body>
</html>
<% } %>
