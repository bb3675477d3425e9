import { defineBlock } from 'koa-matryoshka';

export default defineBlock({ attributes: { 'aria-current': 'page' } });
