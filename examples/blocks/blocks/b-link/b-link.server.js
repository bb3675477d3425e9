import { defineBlock } from 'koa-matryoshka';

export default defineBlock({ tag: 'a' });
