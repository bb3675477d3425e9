<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title><%= load.title || 'Custom handlers' %></title>
<style>body { max-width: 40rem; margin: 2rem auto; padding: 0 1rem; font: 1.1rem/1.6 system-ui, sans-serif }</style>
<nav><a href="/">Home</a> · <a href="/hello/Ann">Greet Ann</a> · <a href="/api/time">JSON</a></nav>
<%= load.body %>
</html>
