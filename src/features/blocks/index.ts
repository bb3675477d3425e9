import type { Feature } from '../../site/feature.js';
import { SiteHelper } from '../../site/request.js';
import { bundlesOf } from '../assets/index.js';
import { BLOCKS_FOLDER, Blocks } from './blocks.js';

export { type BlockDefinition, defineBlock } from './definition.js';

declare module '../../compile/error.js' {
  interface ErrorCodes {
    BLOCK_NOT_FOUND: true;
  }
}

export const blocks: Feature = {
  folder: BLOCKS_FOLDER,
  setup(site) {
    const all = new Blocks(site);
    bundlesOf(site).sources.push((id) =>
      id.startsWith('blocks/') ? all.source(id.slice('blocks/'.length)) : undefined,
    );
    const bem = new SiteHelper((output) =>
      Object.assign((names: string) => all.build(output.now, names), {
        use: (masks: string) => all.useMasks(output.now, masks),
      }),
    );
    return {
      helpers: { bem },
      start: () => all.load(),
      async check(attempt) {
        for (const failure of all.failures()) await attempt(() => Promise.reject(failure));
      },
    };
  },
};
