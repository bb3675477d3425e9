<% load.integration('guide/folders.tpl') /* made by create.file */ %>
