import { type Feature, type Folder, holderOf, SiteHelper } from '../../core/api.js';
import { bundlesOf } from '../assets/index.js';
import { holdsSubsite, homeOf } from '../subsites/index.js';
import { BLOCKS_FOLDER, Blocks } from './blocks.js';
import type { Builder } from './builder.js';

export { type BlockDefinition, defineBlock } from './definition.js';

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    /** Makes an element of these blocks. */
    bem: ((names: string | readonly (string | false | null | undefined)[]) => Builder) & { use(masks: string): void };
  }
}

export const blocks: Feature = {
  folder: BLOCKS_FOLDER,
  setup(site) {
    const host = new Blocks(site);
    /** By the folder of the whole site that they belong to. */
    let embedded = new Map<Folder, Blocks>();
    const loading = new Set<Blocks>();
    const all = (): Blocks[] => [host, ...embedded.values()];
    const loadIn = async (module: Folder): Promise<Blocks> => {
      const own = new Blocks(site, module, host);
      loading.add(own);
      await own.load().finally(() => loading.delete(own));
      return own;
    };
    bundlesOf(site).sources.push((id) => [...loading, ...all()].map((own) => own.source(id)).find(Boolean));
    const bem = new SiteHelper((output, template) => {
      const folder = holderOf(site, template) ?? output.render.running.action?.folder;
      const module = folder && homeOf(folder)?.parent;
      const own = (module && embedded.get(module)) ?? host;
      return Object.assign((names: string) => own.build(output.now, names, template), {
        use: (masks: string) => own.useMasks(output.now, masks),
      });
    });
    return {
      helpers: { bem },
      async start() {
        await host.load();
        const sites = site.allFolders().filter(holdsSubsite);
        embedded = new Map(await Promise.all(sites.map(async (module) => [module, await loadIn(module)] as const)));
      },
      // The watcher tells of an edit a moment later, and a page must not be older than its files.
      onRequest:
        site.dev && bundlesOf(site).blockStyles
          ? (request, next) =>
              request.path.startsWith('/_') ? next() : Promise.all(all().map((own) => own.processStyles())).then(next)
          : undefined,
      appliesTo: ({ isInsidePage }) => isInsidePage,
      onAction({ parent, action }, next) {
        // A site that was copied in since the start.
        const module = parent && action && homeOf(action.folder)?.parent;
        return !module || embedded.has(module)
          ? next()
          : loadIn(module).then((own) => embedded.set(module, own) && next());
      },
      async check(attempt) {
        for (const failure of all().flatMap((own) => own.failures())) await attempt(() => Promise.reject(failure));
      },
    };
  },
};
