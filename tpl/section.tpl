<% load.layout = 'default.tpl' %>
<div class="doll section" data-file="tpl/section.tpl">
  <nav>
    <a href="<%= create.file('/guide/', 'guide/layouts.tpl') %>">Layouts</a>
    <a href="<%= create.file('/guide/links/', 'guide/links.tpl') %>">Links</a>
    <a href="<%= create.file('/guide/folders/', 'guide/folders.tpl') %>">Folders</a>
  </nav>
<%= load.body %>
</div>
