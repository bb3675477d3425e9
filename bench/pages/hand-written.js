const SPECIAL = /[&<>"']/;

function e(text) {
  if (!SPECIAL.test(text)) return text;
  let escaped = '';
  let copied = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    let entity;
    if (code === 38) entity = '&amp;';
    else if (code === 60) entity = '&lt;';
    else if (code === 62) entity = '&gt;';
    else if (code === 34) entity = '&quot;';
    else if (code === 39) entity = '&#39;';
    else continue;
    escaped += text.slice(copied, index) + entity;
    copied = index + 1;
  }
  return escaped + text.slice(copied);
}

function document(it, body) {
  return `<!DOCTYPE html>
<html lang="${e(it.lang)}">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${e(it.title)} | Workshop</title>
  <link rel="stylesheet" href="/site.css">
</head>
<body>
${body}
</body>
</html>
`;
}

function site(it, body) {
  let links = '';
  for (const link of it.menu)
    links += `    <a class="link${link.current ? ' current' : ''}" href="${e(link.href)}">${e(link.label)}</a>\n`;
  return `<header>
  <nav>
${links}  </nav>
  <span class="user">${e(it.user.name)}</span>
</header>
${body}
<footer>Made by hand. <a href="/privacy/">Privacy</a></footer>
`;
}

function section(it, body) {
  return `<main>
  <a class="up" href="${e(it.section.href)}">${e(it.section.name)}</a>
  <h1>${e(it.title)}</h1>
${body}
</main>
`;
}

export const inLayouts = (it, body) => document(it, site(it, section(it, body)));

function small(it) {
  const { id, note } = it.order;
  return inLayouts(
    it,
    `<p>Hello, ${e(it.user.name)}. Thank you for your order.</p>
${note ? `<p class="note">${e(note)}</p>` : ''}
<p>It ships within two working days. <a href="/orders/${id}">Track order ${id}</a></p>
`,
  );
}

function row(product) {
  return `<tr class="product${product.stock ? '' : ' sold-out'}">
  <td><a href="/products/${e(product.slug)}">${e(product.name)}</a></td>
  <td>${e(product.maker)}</td>
  <td class="price">${e(product.price)}</td>
  <td>${product.stock ? `${product.stock} in stock` : 'Sold out'}</td>
</tr>
`;
}

function inline(it) {
  let rows = '';
  for (const product of it.products) rows += row(product);
  return inLayouts(
    it,
    `<table>
<thead><tr><th>Product</th><th>Maker</th><th>Price</th><th>Stock</th></tr></thead>
<tbody>
${rows}</tbody>
</table>
`,
  );
}

function article(it) {
  let html = `<article>
<p class="byline">Автор: <a href="${e(it.author.href)}">${e(it.author.name)}</a>, время чтения: ${it.minutes} мин.</p>
`;
  for (const chapter of it.chapters) {
    html += `<h2 id="${e(chapter.id)}">${e(chapter.heading)}</h2>\n`;
    for (const paragraph of chapter.paragraphs) html += `<p>${e(paragraph)}</p>\n`;
    html += '<p class="top"><a href="#top">Вернуться к началу статьи</a></p>\n';
  }
  html += '</article>\n<h3>Читайте также по темам</h3>\n<ul class="tags">\n';
  for (const tag of it.tags) html += `  <li><a href="/search?tag=${e(encodeURIComponent(tag))}">${e(tag)}</a></li>\n`;
  html += '</ul>\n<h3>Комментарии читателей</h3>\n';
  for (const comment of it.comments) {
    html += `<div class="comment${comment.byAuthor ? ' by-author' : ''}">
  <b>${e(comment.name)} пишет:</b>
  <p>${e(comment.text)}</p>
  <a href="/comments/${comment.id}/reply">Ответить на комментарий</a>
</div>
`;
  }
  html += `<aside class="about">
  <h3>О журнале</h3>
  <p>Журнал «Мастерская» выходит с осени и рассказывает о ремёслах, людях и вещах, сделанных вручную. Мы ездим по небольшим городам, записываем разговоры с мастерами и проверяем каждый совет в собственной столярной, прежде чем его напечатать.</p>
  <p>Подписчики получают письмо раз в неделю: одну большую статью, чертёж для работы на выходных и ответы на вопросы читателей. Отказаться от рассылки можно в любой момент по ссылке в конце письма, а ваш адрес мы никому не передаём.</p>
  <p>Перепечатка разрешена при условии, что указаны автор и название журнала, а в сети поставлена ссылка на исходную страницу. Фотографии и чертежи принадлежат их создателям, и права на них нужно запрашивать отдельно.</p>
  <h3>Правила обсуждения</h3>
  <ol>
    <li>Пишите по существу и уважайте собеседников: спорить можно с мнением, но не с человеком.</li>
    <li>Реклама, ссылки на магазины и объявления о продаже удаляются без предупреждения.</li>
    <li>Если вы заметили ошибку в размерах или в названии породы дерева, напишите редакции, и мы исправим статью.</li>
    <li>Первый комментарий нового читателя появляется после проверки, обычно в течение рабочего дня.</li>
  </ol>
</aside>
`;
  return inLayouts(it, html);
}

// In plain JavaScript a partial is a function call, so one function serves both tables.
export const handWritten = { small, inline, partials: inline, article };
