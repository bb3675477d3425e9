import { type Feature, type Print, type Run, type Site, SiteHelper } from '../../core/api.js';
import type { Html } from '../../lib/escape/html.js';
import { type Checks, checkAll, isObject, isString, listOf, must } from '../../lib/expect.js';
import { stateOf } from '../../lib/state.js';
import { Cache, type CacheRule } from './cache.js';
import { identityOf } from './identity.js';
import { cachePage } from './page-cache.js';
import { cachePart } from './part-cache.js';
import { type CacheStore, isStore, memoryStore } from './store.js';

export { within } from './guarded-store.js';
export { type CacheStore, memoryStore } from './store.js';

declare module '../../core/site/options.js' {
  interface Options {
    /** Where cached output is kept. By default that is a bounded table in this process. */
    store?: CacheStore;
  }
}

declare module '../../core/actions/definitions.js' {
  interface ActionKeys {
    cache?: CacheRule | false;
  }
  interface ModuleDefinition {
    cache?: CacheRule | false;
  }
}

const KEYS: Checks = { cache: (_, rule) => rule && checkRule(rule) };
const cacheOf = stateOf((site: Site) => {
  const { store } = site.options;
  return new Cache(store ?? memoryStore(), store ? identityOf(site) : '', site.log);
});

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    /** Stores what the function prints. */
    cache(key: unknown, rule: CacheRule, print: Print): Html | Promise<Html>;
  }
}

export const cache: Feature = {
  options: { store: must('a cache store, such as redisStore(client)', isStore) },
  actionKeys: KEYS,
  moduleKeys: KEYS,
  setup(site) {
    // A shared store is told which deploy this is before a later one can change the files.
    const shared = site.options.store && cacheOf(site);
    const helper = new SiteHelper((output, template) => (key: unknown, rule: CacheRule, print: Print) => {
      checkRule(rule);
      return cachePart(site.dev ? undefined : cacheOf(site), output.now, template, key, rule, print);
    });
    return {
      helpers: { cache: helper },
      appliesTo: (use) => !site.dev && !use.isInsidePage && !use.isWrite && Boolean(ruleOf(use)),
      onAction(run, next) {
        // What a hook chose for this one request must not be stored for others.
        const rule = !(site.dev || run.parent || run.isReplaced) && ruleOf(run);
        return rule ? cachePage(cacheOf(site), run, rule, next) : next();
      },
      close: () => shared?.close(),
    };
  },
};

export async function purge(site: Site, tag: string): Promise<void> {
  must('a string', isString)('tag', tag);
  await cacheOf(site).purge(tag);
}

function ruleOf({ action, definition }: Pick<Run, 'action' | 'definition'>): CacheRule | false | undefined {
  return (
    definition?.cache ?? action?.folder.lineage.findLast(({ module }) => module?.cache !== undefined)?.module?.cache
  );
}

function checkRule(rule: unknown): void {
  must('an object such as { ttl: 60 }', isObject)('cache', rule);
  const ttl = must(
    'a number of seconds above 0',
    (value) => typeof value === 'number' && value > 0 && value < Infinity,
  );
  checkAll('cache option', rule as object, { ttl, tags: listOf('a list of strings', isString) });
  ttl('ttl', (rule as CacheRule).ttl);
}
