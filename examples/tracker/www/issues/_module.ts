import { defineModule } from 'koa-matryoshka';

export default defineModule({
  // `view` is an operation of the web service too, so it keeps a name without brackets.
  aliases: { closed: 'index?status=closed', ':id': 'view' },
  // An id that is not written in plain digits, such as `abc` or `1e1`, names no page.
  before: (_load, ctx) => ctx.assert(/^[1-9]\d{0,14}$/.test(String(ctx.params.id ?? 1)), 404),
});
