<% load.layout = 'section.tpl'; load.title = it.title %>
<table>
<thead><tr><th>Product</th><th>Maker</th><th>Price</th><th>Stock</th></tr></thead>
<tbody>
<% for (const product of it.products) { %>
<%= include('row.tpl', { product }) %>
<% } %>
</tbody>
</table>
