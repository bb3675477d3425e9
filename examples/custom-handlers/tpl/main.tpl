<h1>Hello, <%= it.name ?? 'stranger' %>!</h1>
<p>A route of <code>@koa/router</code> called <code>integration('main.tpl')</code>.</p>
