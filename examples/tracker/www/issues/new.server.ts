import { action, flash, t } from 'koa-matryoshka';
import { z } from 'zod';
import { atMost, says } from '../../lib/fields.ts';
import { addIssue } from '../../lib/issues.ts';

const MEGABYTES = 5;

function text(min: number, max: number) {
  const message = says('length', { min, max });
  return z.string(message).trim().min(min).check(atMost(max, message));
}

export default action({
  roles: ['member'],
  once: true,
  body: z.object({
    title: text(5, 120),
    description: text(10, 10_000),
    attachment: z.optional(z.file(says('file-size', { megabytes: MEGABYTES })).max(MEGABYTES * 1024 * 1024)),
  }),
  get: () => ({ megabytes: MEGABYTES }),
  async post({ body, ctx }) {
    const id = await addIssue(ctx.state.user ?? ctx.throw(403), body.title, body.description, body.attachment);
    flash(t('thanks'));
    return { id };
  },
  forward: ({ id }) => ({ action: 'view', query: { id } }),
  formats: ['json', 'xml', 'soap'],
});
