<tr class="product<%= it.product.stock ? '' : ' sold-out' %>">
  <td><a href="/products/<%= it.product.slug %>"><%= it.product.name %></a></td>
  <td><%= it.product.maker %></td>
  <td class="price"><%= it.product.price %></td>
<% if (it.product.stock) { %>
  <td><%= it.product.stock %> in stock</td>
<% } else { %>
  <td>Sold out</td>
<% } %>
</tr>
