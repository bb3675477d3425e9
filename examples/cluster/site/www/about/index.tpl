<% load.integration('about.tpl') /* made by create.file */ %>
