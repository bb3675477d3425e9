import { defineModule } from 'koa-matryoshka';

// `view` is an operation of the web service too, so it keeps a name without brackets.
export default defineModule({ aliases: { closed: 'index?status=closed', ':id': 'view' } });
