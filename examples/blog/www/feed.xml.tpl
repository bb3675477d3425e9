<% const posts = (await collection('/posts')).filter((post) => post.data.date).slice(0, 20) %>
<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom" xml:lang="<%= load.lang %>">
  <title><%= t('site') %></title>
  <id><%= url.absolute(url('/')) %></id>
  <link href="<%= url.absolute(url('/')) %>"/>
  <link rel="self" href="<%= url.absolute(url('/feed.xml')) %>"/>
  <author><name><%= t('site') %></name></author>
  <updated><%= new Date(posts[0]?.data.date ?? 0).toISOString() %></updated>
<% for (const post of posts) { %>
  <entry xml:lang="<%= post.data.lang ?? 'en' %>">
    <title><%= post.data.title ?? post.url %></title>
    <id><%= url.absolute(post.url) %></id>
    <link href="<%= url.absolute(post.url) %>"/>
    <updated><%= new Date(post.data.date).toISOString() %></updated>
    <summary type="html"><%= url.absolute(post.summary) %></summary>
    <content type="html"><%= url.absolute(post.body) %></content>
  </entry>
<% } %>
</feed>
