import { Redis } from 'ioredis';
import { redisStore } from 'koa-matryoshka/redis';
import session from 'koa-session';

const { REDIS_URL, SESSION_KEY, NAME } = process.env;
const A_DAY_MS = 24 * 60 * 60 * 1000;

// Without a queue and with a timeout, a command fails soon while Redis is away.
const redis = new Redis(REDIS_URL, {
  lazyConnect: true,
  enableOfflineQueue: false,
  commandTimeout: 2000,
  retryStrategy: () => 500,
});
// The site logs an outage once; the client would log each attempt to connect.
redis.on('error', () => {});

/** A visitor whose session cannot be read must not be taken for a guest. */
function unavailable(cause) {
  throw Object.assign(new Error('Sessions are unavailable', { cause }), { status: 503, expose: true });
}

const sessions = {
  get: (id) => redis.get(`session:${id}`).then(JSON.parse, unavailable),
  set: (id, value) => redis.set(`session:${id}`, JSON.stringify(value), 'PX', A_DAY_MS).catch(unavailable),
  destroy: (id) => redis.del(`session:${id}`).catch(unavailable),
};

export default {
  layout: 'default.tpl',
  stubs: 'memory',
  store: redisStore(redis),
  auth: { roles: (ctx) => (ctx.session.name ? ['editor'] : []), login: '/user/login' },
  onLog: (message, level) => console.error(`${NAME} ${level}: ${message}`),

  async setup(app, site) {
    await redis.connect().catch(() => {});
    app.proxy = true;
    app.keys = [SESSION_KEY];
    app.context.purge = site.purge;
    app.use((ctx, next) => {
      ctx.set('X-Served-By', NAME);
      return next();
    });
    app.use(session({ store: sessions, sameSite: 'lax', maxAge: A_DAY_MS }, app));
  },
};
