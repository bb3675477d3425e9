import { action } from 'koa-matryoshka';
import { z } from 'zod';
import { writeHeadline } from '../../database.js';

export default action({
  roles: ['editor'],
  body: z.object({ headline: z.string().min(1).max(200) }),
  async post({ body, ctx }) {
    await writeHeadline(body.headline);
    await ctx.purge('news');
  },
  forward: 'index',
});
