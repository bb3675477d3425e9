import { action } from 'koa-matryoshka';
import { count } from '../../lib/db.ts';
import { countIssues } from '../../lib/issues.ts';

export default action({
  get: () => ({
    totals: {
      open: countIssues('open'),
      closed: countIssues('closed'),
      comments: count('comments'),
      users: count('users'),
    },
  }),
});
