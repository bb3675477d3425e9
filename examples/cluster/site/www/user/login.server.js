import { action, returnTo } from 'koa-matryoshka';
import { z } from 'zod';

export default action({
  body: z.object({ name: z.string().min(1).max(40) }),
  async post({ body, ctx }) {
    await ctx.session.regenerate();
    ctx.session.name = body.name;
  },
  forward: () => ({ url: returnTo('/') }),
});
