<!DOCTYPE html>
<html lang="<%= it.lang %>">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title><%= load.title %> | Workshop</title>
  <link rel="stylesheet" href="/site.css">
</head>
<body>
<%= load.body %>
</body>
</html>
