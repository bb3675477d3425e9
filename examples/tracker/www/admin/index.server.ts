import { action } from 'koa-matryoshka';
import { count } from '../../lib/db.ts';
import { countIssues } from '../../lib/issues.ts';

const issues = () => ({ open: countIssues('open'), closed: countIssues('closed') });

export default action({ get: () => ({ totals: { ...issues(), comments: count('comments'), users: count('users') } }) });
