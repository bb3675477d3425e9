<% const { tag } = load.query, posts = await collection('/posts') %>
<% load.title = tag ? t('tagged', { tag }) : t('tags') %>
<h1><%= load.title %></h1>
<% if (tag) { %>
<% const tagged = posts.filter((post) => post.data.tags?.includes(tag)) %>
<%# A tag may be in use in another language only. %>
<% if (tagged.length === 0) return load.ctx.redirect(url('/tags')) %>
<%= include('list.tpl', { posts: tagged }) %>
<% } else { %>
<p><%= include('tags.tpl', { tags: new Set(posts.flatMap((post) => post.data.tags ?? []).sort()) }) %></p>
<% } %>
