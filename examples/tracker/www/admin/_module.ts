import { defineModule } from 'koa-matryoshka';

export default defineModule({ roles: ['admin'] });
