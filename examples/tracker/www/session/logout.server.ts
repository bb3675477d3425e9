import { action } from 'koa-matryoshka';
import { logOut } from '../../lib/session.ts';

export default action({ post: ({ ctx }) => logOut(ctx), forward: '/' });
