import { defineModule } from 'koa-matryoshka';
import { positive } from '../../lib/fields.ts';

export default defineModule({
  // `view` is an operation of the web service too, so it keeps a name without brackets.
  aliases: { closed: 'index?status=closed', ':id': 'view' },
  before: (_load, ctx) => ctx.assert(positive.optional().safeParse(ctx.params.id).success, 404),
});
