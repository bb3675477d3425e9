import { action } from 'koa-matryoshka';
import { latestIssuesBy } from '../../lib/issues.ts';

export default action({
  roles: ['member'],
  get({ ctx }) {
    const user = ctx.state.user ?? ctx.throw(403);
    return { user, issues: latestIssuesBy(user) };
  },
});
