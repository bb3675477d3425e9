import { action, invalid, returnTo, t } from 'koa-matryoshka';
import { z } from 'zod';
import { says } from '../../lib/fields.ts';
import { logIn } from '../../lib/session.ts';
import { authenticate } from '../../lib/users.ts';

export default action({
  body: z.object({ name: z.string(says('wrong')).trim().toLowerCase(), password: z.string(says('wrong')) }),
  async post({ body, ctx }) {
    const user = await authenticate(body.name, body.password);
    if (!user) throw invalid({ password: t('wrong') });
    logIn(ctx, user);
    return user;
  },
  forward: () => ({ url: returnTo('/me/') }),
  formats: ['json'],
});
