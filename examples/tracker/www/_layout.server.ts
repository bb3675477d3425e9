import { action, load, url } from 'koa-matryoshka';

export default action({
  get: ({ query, ctx: { state } }) => ({
    section: (load.action ?? load.path[0])?.split('/')[0],
    menu: { issues: url('issues/'), admin: state.user?.role === 'admin' && url('admin/'), me: `${url('/')}me/` },
    // On the way to log in, the page to come back to stays the same.
    next: /^(?:session|user)\//.test(load.action ?? '') ? query.next : url.current(),
  }),
});
