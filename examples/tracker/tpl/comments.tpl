<%# The comments module knows nothing of this site's users or database, so it is given both. %>
<%= widget('/_comments', {
  store: commentStore,
  thread: it.thread,
  title: it.heading,
  author: it.user?.name,
  loginUrl: it.user ? undefined : url('/session/login', { next: url.current() }),
}, { name: it.name }) %>
