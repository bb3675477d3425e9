import { action } from 'koa-matryoshka';
import { byId } from '../../lib/fields.ts';
import { deleteIssue, findIssue } from '../../lib/issues.ts';

export default action({
  query: byId,
  get: ({ query, ctx }) => ({ issue: findIssue(query.id) ?? ctx.throw(404) }),
  post: ({ query }) => deleteIssue(query.id),
  forward: '/issues/',
});
