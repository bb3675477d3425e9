import type { Context } from 'koa';
import type { Eventual } from '../../lib/eventual.js';
import type { Checks } from '../../lib/expect.js';
import type { Definition } from '../actions/definitions.js';
import type { Url } from '../routes/urls.js';
import type { Action, Folder } from '../tree/folder.js';
import type { Lookup, RequestHooks, Route, Run, SiteRequest } from './request.js';
import type { Site, SiteExtension } from './site.js';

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

/** Makes a request that no middleware answers. Without a `ctx` it has no visitor. Its URLs start with `prefix`. */
export type Begin = (like?: { ctx?: Context; root?: string; prefix?: string }) => SiteRequest;

/** One way in which an action is run. */
export interface ActionUse {
  readonly action: Action;
  readonly definition: Definition;
  /** Whether the request writes, be it to this action or to another. */
  readonly isWrite: boolean;
  readonly isInsidePage: boolean;
}

/** What a feature gives a site that uses it. */
export interface Hooks extends Partial<RequestHooks>, SiteExtension {
  /** Hooks that are left out of every GET and HEAD. */
  readonly forWrites?: Partial<RequestHooks>;
  /** Asked once for each action. Where it gives false, `onRoute`, `onAction` and `onResult` are left out from then on. */
  appliesTo?(use: ActionUse): boolean;
  /** Answers the addresses below a first name of its own, such as `_assets`. */
  readonly routes?: Record<string, (lookup: Lookup) => Eventual<Route | undefined>>;
  /** Answers the address of a file in `www/` that is no action. */
  fileRoute?(request: SiteRequest, folder: Folder, path: string): Eventual<Route | undefined>;
  /** Fields of `load`. Each gives way to a value that the site assigns. */
  readonly load?: Record<string, (request: SiteRequest) => unknown>;
  /** For `matryoshka check`. What a test throws is reported, at `name` in the config file if that is given. */
  check?(attempt: (test: () => unknown, name?: string) => Promise<void>): Promise<void>;
  close?(): Eventual<void>;
}
