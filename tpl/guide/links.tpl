<% load.layout = 'article.tpl'; load.title = 'A link makes its page' %>
<div class="doll" data-file="tpl/guide/links.tpl">
  <p>Add this line to the menu in <code>tpl/default.tpl</code>:</p>
  <pre>['About', create.file('/about/', 'page.tpl'), 'about'],</pre>
  <p>The next page that shows the menu writes <code>www/about/index.tpl</code>, and the link works.</p>
  <p><code>matryoshka dev</code> shows each edit at once. <code>matryoshka serve</code> needs a restart.</p>
</div>
