<% load.integration('guide/layouts.tpl') /* made by create.file */ %>
