<% load.integration('guide/links.tpl') /* made by create.file */ %>
