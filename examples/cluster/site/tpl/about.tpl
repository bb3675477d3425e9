<% load.title = 'About' %>
<p>The stub of this page is deployed with the site, so every process serves it from the start.</p>
