<%# it: { description: string; image: string; canonical: string; date?: string } %>
  <link rel="canonical" href="<%= it.canonical %>">
  <meta property="og:url" content="<%= it.canonical %>">
  <meta property="og:type" content="<%= it.date ? 'article' : 'website' %>">
  <meta property="og:site_name" content="<%= t('site') %>">
  <meta property="og:title" content="<%= load.title || t('site') %>">
  <meta property="og:description" content="<%= it.description %>">
  <meta property="og:image" content="<%= url.absolute(it.image) %>">
<% if (it.date) { %>
  <meta property="article:published_time" content="<%= it.date %>">
<% } %>
  <meta name="twitter:card" content="summary_large_image">
