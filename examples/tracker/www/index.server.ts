import { action } from 'koa-matryoshka';
import { countIssues } from '../lib/issues.ts';

export default action({ get: () => ({ open: countIssues('open') }) });
