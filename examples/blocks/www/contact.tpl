<% load.title = 'Contact' %>
<p>No template lists a stylesheet. The page's source shows one for each block that it used.</p>
