import { action, defineModule } from 'koa-matryoshka';
import { z } from 'zod';
import { same } from './same.js';

const edit = action({
  query: z.object({ id: z.coerce.number() }),
  body: z.object({ title: z.string(), tags: z.string().transform((text) => text.split(',')) }),
  get({ query, ctx }) {
    same<typeof query, { id: number }>(true);
    same<typeof ctx.load.title, string>(true);
  },
  async post({ query, body }) {
    same<typeof body, { title: string; tags: string[] }>(true);
    return { saved: query.id };
  },
  forward(result) {
    same<typeof result, { saved: number }>(true);
    return { action: 'view', query: { id: result.saved } };
  },
});
same<Parameters<NonNullable<typeof edit.get>>[0]['query'], { id: number }>(true);

action({ get: ({ query }) => same<typeof query.id, unknown>(true) });

// @ts-expect-error: no such format.
action({ formats: ['yaml'] });

defineModule({
  before(load) {
    same<typeof load.path, string[]>(true);
    return { layout: null };
  },
});
