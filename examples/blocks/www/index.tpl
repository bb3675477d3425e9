<% load.title = 'Home' %>
<p>Each item of the menu is the block <code>b-link</code> with the modifier <code>b-link_menu</code>.</p>
<p>Without a modifier, the same block is <%= bem('b-link').setAttribute('href', url('news')).setContent('a plain link') %>.</p>
