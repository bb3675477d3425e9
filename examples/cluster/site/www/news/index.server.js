import { action } from 'koa-matryoshka';
import { z } from 'zod';
import { readHeadline } from '../../database.js';

let renders = 0;

export default action({
  cache: { ttl: 300, tags: ['news'] },
  query: z.object({ page: z.coerce.number().int().min(1).default(1) }),
  async get({ query, ctx }) {
    // A header that the action sets is stored with the page.
    ctx.set('X-Rendered-By', `${process.env.NAME}, render ${++renders}`);
    const stories = Array.from({ length: 100 }, (_, index) => (query.page - 1) * 100 + index + 1);
    return { headline: await readHeadline(), page: query.page, stories };
  },
});
