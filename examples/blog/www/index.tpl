<h1 class="lead"><%= t('lead') %></h1>
<%= include('list.tpl', { posts: await collection('/posts') }) %>
