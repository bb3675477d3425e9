import { action, invalid, t } from 'koa-matryoshka';
import { z } from 'zod';
import { positive } from '../../lib/fields.ts';
import { listUsers, setRole } from '../../lib/users.ts';

export default action({
  body: z.object({ id: positive, role: z.enum(['member', 'admin']) }),
  get: () => ({ users: listUsers() }),
  post({ body, ctx }) {
    // With no admin left, the next visitor to register would become one.
    if (body.id === ctx.state.user?.id) throw invalid({ id: t('own-role') });
    setRole(body.id, body.role);
  },
  forward: 'users',
});
