import { defineBlock } from 'koa-matryoshka';

export default defineBlock({
  tag: 'nav',
  rules: { '': { display: 'flex', gap: '0.5rem', paddingBottom: '1rem', borderBottom: '1px solid #ddd' } },
});
