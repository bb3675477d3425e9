<% load.layout = 'section.tpl'; load.title = it.title %>
<table>
<thead><tr><th>Product</th><th>Maker</th><th>Price</th><th>Stock</th></tr></thead>
<tbody>
<% for (const product of it.products) { %>
<tr class="product<%= product.stock ? '' : ' sold-out' %>">
  <td><a href="/products/<%= product.slug %>"><%= product.name %></a></td>
  <td><%= product.maker %></td>
  <td class="price"><%= product.price %></td>
<% if (product.stock) { %>
  <td><%= product.stock %> in stock</td>
<% } else { %>
  <td>Sold out</td>
<% } %>
</tr>
<% } %>
</tbody>
</table>
