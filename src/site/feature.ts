import type { Context } from 'koa';
import type { Checks } from '../actions/expect.js';
import type { Eventual } from '../render/eventual.js';
import type { RequestHooks, Run, SiteRequest } from './request.js';
import type { Site } from './site.js';
import type { Url } from './urls.js';

/** A capability beside the core. It is a folder of its own, whose `index.ts` exports this. */
export interface Feature {
  /** The checks of the options, and of the keys of actions and modules, that it adds. */
  readonly options?: Checks;
  readonly actionKeys?: Checks;
  readonly moduleKeys?: Checks;
  /** The folder beside `www/` that it reads. */
  readonly folder?: string;
  /** Adds to `url`, the helper and the export. */
  url?(url: Url, runOf: () => Run): void;
  /** Gives nothing if the site does not use the feature. */
  setup(site: Site, begin: Begin): Hooks | false | undefined;
}

/** Makes a request that no middleware answers. Without a context it has no visitor. */
export type Begin = (ctx?: Context) => SiteRequest;

export interface Hooks extends Partial<RequestHooks> {
  /** Leaves its hooks out of every GET and HEAD. */
  readonly isForWrites?: boolean;
  /** They give way to the site's own `helpers`. */
  readonly helpers?: Record<string, unknown>;
  /** Fields of `load`. Each gives way to a value that the site assigns. */
  readonly load?: Record<string, (request: SiteRequest) => unknown>;
  /** Runs before the first page, and in `dev` after each edit. */
  start?(): Eventual<void>;
  /** For `matryoshka check`. What a test throws is reported, at `name` in the config file if that is given. */
  check?(attempt: (test: () => unknown, name?: string) => Promise<void>): Promise<void>;
  close?(): Eventual<void>;
}

/** A feature's own state for each site, request or run, made on first use. */
export function stateOf<Owner extends object, State>(make: (owner: Owner) => State): (owner: Owner) => State {
  const states = new WeakMap<Owner, State>();
  return (owner) => {
    const known = states.get(owner);
    if (known !== undefined || states.has(owner)) return known as State;
    const state = make(owner);
    states.set(owner, state);
    return state;
  };
}
