import { action } from 'koa-matryoshka';
import { latestIssuesBy } from '../../lib/issues.ts';

export default action({
  roles: ['member'],
  get: ({ ctx }) => ({ issues: latestIssuesBy(ctx.state.user) }),
});
