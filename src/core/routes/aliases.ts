import type { Fields } from '../../lib/data.js';
import { MatryoshkaError } from '../../lib/error.js';
import { placeIn } from '../../lib/files.js';
import { encodePath } from '../../lib/query-string.js';
import type { ModuleDefinition } from '../actions/definitions.js';
import type { ParameterNames } from '../actions/params.js';
import { configFileIn, parametersOf } from '../tree/file-names.js';
import { Folder } from '../tree/folder.js';
import { knownAction, type Target } from '../tree/lookup.js';
import type { Modules } from '../tree/modules.js';
import { Alias } from './alias.js';
import { bracketAliases } from './brackets.js';
import { ExactAliases } from './exact-aliases.js';

const shapeOf = (alias: Alias): string => alias.path.replace(/([:*])[\w$]+/g, '$1').replace(/\/$/, '');

function addTo<Key>(lists: Map<Key, Alias[]>, key: Key, alias: Alias): void {
  if (!lists.get(key)?.push(alias)) lists.set(key, [alias]);
}

/** The aliases of the options, and of the modules that have loaded. No look-up goes through all of them. */
export class Aliases {
  readonly ofOptions: Alias[] = [];
  /** By the path of the folder, which is a new object if it was deleted and put back. */
  readonly #ofModules = new Map<string, Alias[]>();
  readonly #ofNames = new Map<string, { version: number; aliases: Alias[] }>();
  readonly #byShape = new Map<string, Alias>();
  #exact = new ExactAliases();
  /** Counts the times that the names in brackets, or the exact aliases, were read anew. */
  changes = 0;
  readonly #site: Modules;
  #index: { bySegment: Map<string, Alias[]>; byTarget?: Map<string, Alias[]>; order: Map<Alias, number> } | undefined;

  constructor(site: Modules, table: Record<string, string>) {
    this.#site = site;
    this.ofOptions = this.#read(site.www, table, configFileIn(site.root));
  }

  /** The other members here are about patterns only. */
  get exact(): ExactAliases {
    return this.#exact;
  }

  setExact(aliases: ExactAliases): void {
    this.#exact = aliases;
    this.changes++;
  }

  get isEmpty(): boolean {
    return this.#byShape.size === 0 && this.#ofNames.size === 0;
  }

  get folders(): Folder[] {
    return [...this.#ofModules.values(), ...[...this.#ofNames.values()].map(({ aliases }) => aliases)].flatMap(
      ([first]) => first?.folder ?? [],
    );
  }

  all(): Alias[] {
    const lists = [...this.#ofModules].sort(([a], [b]) => (a < b ? -1 : 1));
    return [
      ...this.ofOptions,
      ...lists.flatMap(([, aliases]) => aliases),
      ...[...this.#ofNames.values()].flatMap(({ aliases }) => aliases),
    ];
  }

  /** Reads the names in brackets in a folder, if they may have changed. */
  readNames(folder: Folder): void {
    const known = this.#ofNames.get(folder.folder);
    if (!folder.isPublic || !(known || folder.hasBrackets) || parametersOf(folder.id).length > 0) return;
    if (known?.version === folder.version) return;
    const aliases = bracketAliases(this.#site, folder);
    if (aliases.length > 0) this.#ofNames.set(folder.folder, { version: folder.version, aliases });
    else this.#ofNames.delete(folder.folder);
    this.changes++;
    this.#index = undefined;
  }

  /** The parameters that an action's URL cannot do without, since its name has them in brackets. */
  neededBy(target: Target): string[] {
    const names = parametersOf(target.id);
    return names.length > 0 && this.to(target).some(({ isNamed }) => isNamed) ? names : [];
  }

  /** The names of the parameters that an action can be given in a path. */
  parametersOf(action: Target): ParameterNames {
    const ofAliases = this.isEmpty
      ? []
      : this.to(action).flatMap(({ params, fixed }) => [...params, ...Object.keys(fixed)]);
    const inBrackets = parametersOf(action.id);
    return { inBrackets, all: [...new Set([...inBrackets, ...ofAliases])] };
  }

  set(folder: Folder, module: ModuleDefinition | undefined): void {
    // A module's `index` decides which action an alias to its folder runs.
    if (module?.aliases || module?.index || folder.module) this.#index = undefined;
    for (const alias of this.#ofModules.get(folder.folder) ?? []) this.#byShape.delete(shapeOf(alias));
    if (this.#ofModules.delete(folder.folder)) this.#index = undefined;
    if (module?.aliases && folder.isPublic)
      this.#ofModules.set(folder.folder, this.#read(folder, module.aliases, folder.moduleFile));
  }

  /** Those that run this action, in their order. */
  to(target: Target): Alias[] {
    const { order } = this.#indexed();
    const byTarget = this.#byTarget();
    const id = knownAction(target)?.id;
    const unsure = byTarget.get('/')?.filter((alias) => knownAction(alias.follow(this.#site.www))?.id === id) ?? [];
    return [...(byTarget.get(id ?? '') ?? []), ...unsure].sort((a, b) => (order.get(a) ?? 0) - (order.get(b) ?? 0));
  }

  /** The alias that answers a raw path, whose decoded `names` are given: the site's first, then the deepest folder's. */
  find(path: string, names: string[]): { alias: Alias; params: Fields } | undefined {
    if (this.isEmpty) return undefined;
    const { bySegment, order } = this.#indexed();
    const raw = path.split('/');
    const folders = this.#site.www.along(names);
    const candidates = folders.flatMap((folder, depth) =>
      [...new Set(['', ...names.slice(depth)])]
        .flatMap((name) => bySegment.get(`${folder.id}\0${name}`) ?? [])
        .map((alias) => {
          const place = order.get(alias) ?? 0;
          return { alias, depth, place, level: place < this.ofOptions.length ? folders.length : depth };
        }),
    );
    for (const { alias, depth } of candidates.sort((a, b) => b.level - a.level || a.place - b.place)) {
      const params = alias.match(`/${raw.slice(depth + 1).join('/')}`);
      if (params) return { alias, params: { ...params, ...alias.fixed } };
    }
    return undefined;
  }

  /** Whether an alias of the options or of a module answers at a decoded path. Names in brackets do not count. */
  isWrittenFor(path: string): boolean {
    return this.find(encodePath(path), path.slice(1).split('/'))?.alias.isNamed === false;
  }

  /** It is made apart from the rest of the index, since a folder's default action may depend on what `find` gives. */
  #byTarget(): Map<string, Alias[]> {
    const index = this.#indexed();
    if (index.byTarget) return index.byTarget;
    const byTarget = new Map<string, Alias[]>();
    for (const alias of index.order.keys()) {
      // No action has the id `/`. Under it stand those whose action may still come.
      const action = knownAction(alias.follow(this.#site.www));
      addTo(byTarget, action && !(action instanceof Folder) ? action.id : '/', alias);
    }
    index.byTarget = byTarget;
    return byTarget;
  }

  #indexed() {
    if (this.#index) return this.#index;
    const index = { bySegment: new Map<string, Alias[]>(), order: new Map<Alias, number>() };
    for (const alias of this.all()) {
      const count = (key: string): number => index.bySegment.get(key)?.length ?? 0;
      const keys = alias.literals
        .map((segment) => `${alias.folder.id}\0${segment}`)
        .sort((a, b) => count(a) - count(b));
      addTo(index.bySegment, keys[0] ?? `${alias.folder.id}\0`, alias);
      index.order.set(alias, index.order.size);
    }
    this.#index = index;
    return this.#index;
  }

  #read(folder: Folder, table: Record<string, string>, file: string | undefined): Alias[] {
    const own = new Map<string, Alias>();
    for (const [pattern, target] of Object.entries(table)) {
      const alias = new Alias(folder, pattern, target);
      const twin = own.get(shapeOf(alias)) ?? this.#byShape.get(shapeOf(alias));
      if (twin)
        throw new MatryoshkaError('OPTION', `the aliases "${twin.path}" and "${alias.path}" have the same pattern`, {
          hint: 'Change or remove one of them.',
        });
      own.set(shapeOf(alias), alias);
      const name = alias.params.find((param) =>
        new RegExp(`[:*]${param.replaceAll('$', '\\$')}(?![\\w$])`).test(target),
      );
      if (name)
        this.#site.reports.add(
          'ALIAS_TARGET',
          `the target of the alias "${pattern}" is not a pattern, so "${name}" is not filled in there`,
          {
            ...(file && placeIn(file, target)),
            key: pattern,
            hint: `Leave it out: each parameter joins the action's query by itself. Name it in the pattern as the action needs it.`,
          },
        );
    }
    for (const [shape, alias] of own) this.#byShape.set(shape, alias);
    return [...own.values()];
  }
}
