import { action } from 'koa-matryoshka';
import { z } from 'zod';
import { byId, status } from '../../lib/fields.ts';
import { findIssue, mayChange, setStatus } from '../../lib/issues.ts';

export default action({
  roles: ['member'],
  query: byId,
  body: z.object({ status }),
  post({ query: { id }, body, ctx }) {
    if (!mayChange(ctx.state.user, findIssue(id) ?? ctx.throw(404))) ctx.throw(403);
    setStatus(id, body.status);
    return { id, status: body.status };
  },
  forward: ({ id }) => ({ action: 'view', query: { id } }),
  formats: ['json', 'xml', 'soap'],
});
