import { resolve } from 'node:path';
import { reuseCopiesIn } from '../features/images/index.js';
import { MatryoshkaError } from '../lib/error.js';
import { shownPath } from '../lib/files.js';
import { exportSite } from './build-export.js';
import { BuildFolder } from './build-folder.js';
import { openProject, readConfig } from './config.js';
import { ignoring } from './crawl.js';
import { count, paint } from './terminal.js';

export async function build(dir: string, options: { out?: string; base?: string; ignore?: string[] }): Promise<void> {
  const start = performance.now();
  const config = await readConfig(dir);
  if (config.sitemap && !config.origin)
    throw new MatryoshkaError('OPTION', 'an exported sitemap needs the "origin" option', {
      hint: "Set it, as in origin: 'https://example.com'.",
    });
  const project = await openProject(config, {
    dev: false,
    stubs: 'memory',
    store: undefined,
    base: options.base ?? config.base,
  });
  const folder = new BuildFolder(project.site, options.out ?? resolve(dir, 'dist'));
  reuseCopiesIn(project.site, folder.path);
  const interrupt = (): void => {
    folder.abandon();
    process.exit(130);
  };
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt).once('SIGHUP', interrupt);
  try {
    const files = await exportSite(project, folder, ignoring(options.ignore, project.site.base));
    folder.commit();
    const seconds = ((performance.now() - start) / 1000).toFixed(1);
    console.log(`${paint('green', 'Built')} ${count(files, 'file')} into ${shownPath(folder.path)} in ${seconds} s`);
  } catch (error) {
    folder.abandon();
    throw error;
  }
}
