import { action, returnTo } from 'koa-matryoshka';
import { z } from 'zod';

const A_YEAR = 365 * 24 * 60 * 60 * 1000;

export default action({
  body: z.object({ code: z.string().regex(/^[a-z]{2}$/) }),
  post({ body, ctx }) {
    ctx.cookies.set('lang', body.code, { sameSite: 'lax', maxAge: A_YEAR, signed: false });
  },
  forward: () => ({ url: returnTo('/') }),
});
