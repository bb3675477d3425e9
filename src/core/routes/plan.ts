// All that running an action needs is worked out on first use, and kept until a folder or a module changes.

import { type Eventual, then } from '../../lib/eventual.js';
import { UntilChange } from '../../lib/until-change.js';
import { ActionPages } from '../actions/action-pages.js';
import type { Definition } from '../actions/definitions.js';
import type { ParameterNames } from '../actions/params.js';
import type { Template } from '../render/template.js';
import type { Hooks } from '../site/feature.js';
import type { HookLists } from '../site/request.js';
import type { Site } from '../site/site.js';
import type { Action, Folder } from '../tree/folder.js';
import { guardsOf } from '../tree/rules.js';

export interface Plan {
  readonly action: Action;
  readonly definition: Definition;
  /** The visitor needs one role of each list. */
  readonly guards: (readonly string[])[];
  /** The folders that have a `before` hook, from the root inward. */
  readonly hooked: Folder[];
  readonly parameters: ParameterNames;
  readonly pages: ActionPages;
  /** Whether the action is only a template: it has no code, rules or parameters, and no feature joins a read of it. */
  isPlain: boolean;
  /** The features' hooks that apply, for a read or a write, as the page or inside one. */
  readonly hooks: (HookLists | undefined)[];
}

/** A layout is opened only when a page reaches it, since a page may name another or none. */
export interface FolderLayout {
  readonly level: number;
  open(): Template;
  template?: Template;
}

/** A site's features, and what has been worked out from them and from its folders. */
export class Plans {
  readonly forReads: HookLists;
  readonly forWrites: HookLists;
  readonly routes: Map<string, NonNullable<Hooks['routes']>[string]>;
  readonly fileRoute: Hooks['fileRoute'];
  /** The actions that a read reaches at a path, where nothing but the path decides. */
  readonly byPath: UntilChange<string, Plan>;
  /** The layouts of each folder's pages, from the folder outward. */
  readonly layouts: UntilChange<Folder, FolderLayout[]>;
  readonly #byAction: UntilChange<Action, Plan>;
  /** Actions to which the same features apply share their lists of hooks. */
  readonly #hookLists = new Map<string, HookLists>();
  readonly #site: Site;
  readonly #features: Hooks[];

  constructor(site: Site, features: Hooks[]) {
    this.#site = site;
    this.#features = features;
    this.forReads = listHooks(features, false);
    this.forWrites = listHooks(features, true);
    this.routes = new Map(features.flatMap(({ routes = {} }) => Object.entries(routes)));
    this.fileRoute = features.find(({ fileRoute }) => fileRoute)?.fileRoute;
    this.byPath = new UntilChange(site);
    this.layouts = new UntilChange(site);
    this.#byAction = new UntilChange(site);
  }

  known(action: Action): Plan | undefined {
    return this.#byAction.get(action);
  }

  /** Loads the action's code and that of its modules, unless its plan is known. */
  of(given: Action): Eventual<Plan> {
    const site = this.#site;
    const known = this.#byAction.get(given);
    if (known) return known;
    const action = site.releases.renewed(given);
    const { version } = site;
    const { folder } = action;
    const loading = then(site.loadModules(folder), () => site.definitionOf(action));
    return then(loading, (definition) => {
      const plan: Plan = {
        action,
        definition,
        guards: guardsOf(folder, definition),
        hooked: folder.lineage.filter(({ module }) => module?.before),
        parameters: site.aliases.parametersOf(action),
        pages: new ActionPages(site.store, action, definition.template),
        isPlain: false,
        hooks: [],
      };
      const { onRoute, onAction, onResult } = this.hooksFor(plan, false, false);
      const steps = [plan.guards, plan.hooked, plan.parameters.all, onRoute, onAction, onResult];
      const hasCode = action.server !== undefined || site.options.auth?.allow !== undefined;
      plan.isPlain = !hasCode && steps.every(({ length }) => length === 0);
      return this.#byAction.set(action, plan, version);
    });
  }

  hooksFor({ action, definition, hooks }: Plan, isWrite: boolean, isInsidePage: boolean): HookLists {
    const index = (isWrite ? 1 : 0) + (isInsidePage ? 2 : 0);
    if (hooks[index]) return hooks[index];
    const use = { action, definition, isWrite, isInsidePage };
    const leftOut = this.#features.filter((feature) => feature.appliesTo?.(use) === false);
    const key = `${isWrite} ${leftOut.map((feature) => this.#features.indexOf(feature))}`;
    hooks[index] = this.#hookLists.get(key) ?? listHooks(this.#features, isWrite, leftOut);
    this.#hookLists.set(key, hooks[index]);
    return hooks[index];
  }
}

const NAMES = [
  'onAddress',
  'onRequest',
  'onRoute',
  'onAction',
  'onResult',
  'onUrl',
  'onPath',
  'onPage',
  'onAnswer',
  'onError',
] as const;

function listHooks(features: Hooks[], isWrite: boolean, leftOut: Hooks[] = []): HookLists {
  const sets = features.flatMap((feature) => [!leftOut.includes(feature) && feature, isWrite && feature.forWrites]);
  const lists = NAMES.map((name) => [name, sets.flatMap((hooks) => (hooks ? hooks[name] : undefined) ?? [])]);
  return Object.fromEntries(lists);
}

const bySite = new WeakMap<Site, Plans>();

export function plansOf(site: Site): Plans {
  return bySite.get(site) as Plans;
}

export function makePlans(site: Site, features: Hooks[]): Plans {
  const plans = new Plans(site, features);
  bySite.set(site, plans);
  return plans;
}
