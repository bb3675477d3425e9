<%# The comments module knows nothing of this site's users or database, so it is given both. %>
<% const author = load.ctx.state.user?.name, loginUrl = !author && url('/session/login', { next: url.current() }) %>
<div class="card"><%= widget('/_comments', { ...it, store: commentStore, author, loginUrl }, { name: it.name }) %></div>
