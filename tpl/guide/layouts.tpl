<% load.layout = 'article.tpl'; load.title = 'Three layouts deep' %>
<div class="doll" data-file="tpl/guide/layouts.tpl">
  <p>Each frame on this page is one template. The innermost ran first:</p>
  <ol>
    <li>This page set the title, and named <code>article.tpl</code>.</li>
    <li>That added the heading, and named <code>section.tpl</code>.</li>
    <li>That added the guide's links, and named <code>default.tpl</code>.</li>
    <li>That added the menu and named nobody, so the page was done.</li>
  </ol>
</div>
