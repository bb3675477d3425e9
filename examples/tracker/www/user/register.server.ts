import { action, invalid, t } from 'koa-matryoshka';
import { z } from 'zod';
import { atMost, says } from '../../lib/fields.ts';
import { addUser } from '../../lib/users.ts';

export default action({
  roles: ['guest'],
  once: true,
  body: z.object({
    name: z
      .string(says('name-rule'))
      .trim()
      .toLowerCase()
      .regex(/^[\p{L}\d_-]{3,24}$/u),
    password: z
      .string(says('password-rule'))
      .min(8)
      .check(atMost(200, says('password-rule'))),
  }),
  async post({ body }) {
    const user = await addUser(body.name, body.password);
    if (!user) throw invalid({ name: t('name-taken') });
    return user;
  },
  forward: '/session/login',
});
