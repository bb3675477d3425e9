import { action } from 'koa-matryoshka';
import { z } from 'zod';
import { positive, status } from '../../lib/fields.ts';
import { listIssues } from '../../lib/issues.ts';

export default action({
  query: z.object({ status: status.default('open'), page: positive.default(1) }),
  get: ({ query }) => listIssues(query.status, query.page),
  formats: ['json', 'xml', 'soap'],
});
