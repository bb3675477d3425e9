<% load.layout = 'section.tpl'; load.title = it.title %>
<article>
<p class="lead">“It’s all in the wood” — a visit to a workshop, 1890–today.</p>
<% for (const chapter of it.chapters) { %>
<h2 id="<%= chapter.id %>"><%= chapter.heading %></h2>
<% for (const paragraph of chapter.paragraphs) { %>
<p><%= paragraph %></p>
<% } %>
<% } %>
<p class="end">That’s all for this week…</p>
</article>
