<% load.layout = 'default.tpl'; load.title = 'Home' %>
<h1>Pages inside layouts, like nesting dolls</h1>
<p class="lead">This page is <code>tpl/main.tpl</code>. It renders first and names its parent, which then wraps it.</p>

<div class="cards">
  <section>
    <h2>A page is the smallest doll</h2>
    <pre>load.layout = 'default.tpl'</pre>
    <p>The parent prints the page as <code>load.body</code>, and may name a parent too.</p>
    <a href="<%= create.file('/guide/', 'guide/layouts.tpl') %>">See three layouts deep</a>
  </section>
  <section>
    <h2>A link makes its page</h2>
    <pre>create.file('/news/', 'page.tpl')</pre>
    <p>That prints the URL, and writes the one-line stub under <code>www/</code> that serves it.</p>
    <a href="<%= create.file('/guide/links/', 'guide/links.tpl') %>">Add a page</a>
  </section>
  <section>
    <h2>A folder is a module</h2>
    <pre>www/shop/_layout.tpl</pre>
    <p>Pages, code, styles and texts live together. Copy the folder, and it works.</p>
    <a href="<%= create.file('/guide/folders/', 'guide/folders.tpl') %>">Add a module</a>
  </section>
</div>
