import { defineModule } from 'koa-matryoshka';

export default defineModule({
  aliases: {
    closed: 'index?status=closed',
    ':id': 'view',
    ':id/attachment': 'attachment',
  },
});
