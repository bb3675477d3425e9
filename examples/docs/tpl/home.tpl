<h1>koa-matryoshka</h1>
<p>Server-rendered sites on Koa. A page renders first and names its parent layout, which wraps it like a nesting doll.</p>
<p>Start with the <a href="<%= url('/tutorial') %>">tutorial</a>, or pick a topic from the list.</p>
