<% load.integration('page.tpl') /* made by create.file */ %>
