import { action } from 'koa-matryoshka';
import { byId } from '../../lib/fields.ts';
import { findIssue, mayChange } from '../../lib/issues.ts';

export default action({
  query: byId,
  get({ query, ctx }) {
    const issue = findIssue(query.id) ?? ctx.throw(404);
    return { issue, mayChange: mayChange(ctx.state.user, issue) };
  },
  formats: ['json', 'xml', 'soap'],
});
