<% load.title = 'News' %>
<p>The item of the open page also has <code>b-link_active</code>, which brings its own style and attribute.</p>
