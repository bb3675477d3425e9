import { openProject, readConfig } from './config.js';
import { type Address, listen, stopOnSignal } from './listen.js';
import { listenerOf } from './sending.js';
import { outliveStrayFailures } from './stray-failures.js';

export async function serve(dir: string, address: Address): Promise<void> {
  // Stacks then give the lines of a site's TypeScript as it was written.
  process.setSourceMapsEnabled(true);
  const config = await readConfig(dir);
  const { app, site, middleware } = await openProject(config, { dev: config.dev ?? false });
  const { server, origin } = await listen(listenerOf(app), address);
  outliveStrayFailures();
  stopOnSignal(server, middleware.close);
  console.log(`Serving ${origin}${site.base}/`);
}
