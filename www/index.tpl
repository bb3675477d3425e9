<% load.integration('main.tpl') %>
