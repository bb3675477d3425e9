<% load.layout = 'article.tpl'; load.title = 'A folder is a module' %>
<div class="doll" data-file="tpl/guide/folders.tpl">
  <p>Make <code>www/shop/</code> and fill in the files that you need. Nothing is registered anywhere.</p>
  <pre>index.tpl        the page /shop/
index.server.ts  its data and forms
_layout.tpl      wraps the pages here
_module.ts       roles and aliases
_assets/         styles and scripts
_lang/           texts</pre>
</div>
