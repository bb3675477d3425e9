<% load.integration('error.tpl', it) %>
