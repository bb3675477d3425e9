import type { RequestListener } from 'node:http';
import { resolve } from 'node:path';
import type { Context, Middleware } from 'koa';
import { configFileIn } from '../core/tree/file-names.js';
import { MatryoshkaError } from '../lib/error.js';
import { realPath } from '../lib/files.js';
import { justFailed } from '../lib/loader/import-file.js';
import { type Config, openProject, type Project, readConfig } from './config.js';
import { type Address, listen, stopOnSignal } from './listen.js';
import { warn } from './terminal.js';

/** Serves in `dev`, and builds the app anew when the config, or a file that it imports, is edited. */
export async function dev(dir: string, address: Address): Promise<void> {
  /** Why the config cannot be used. The last good app stays up to show it. */
  let failure: unknown;
  /** What the middleware of `setup` threw. */
  const thrown = new WeakMap<Context, unknown>();

  async function open(config: Config): Promise<{ project: Project; listener: RequestListener }> {
    const prepend: Config['prepend'] = (load, ctx) => {
      if (failure || thrown.has(ctx)) throw failure ?? thrown.get(ctx);
      return config.prepend?.(load, ctx);
    };
    const project = await openProject(config, { dev: true, prepend });
    // Koa's own answer to a failure would not reload, so the site gets to show it.
    const showFailure: Middleware = (ctx, next) =>
      next().catch((error) => {
        if (error?.status < 500 || ctx.headerSent) throw error;
        thrown.set(ctx, error);
        return project.middleware(ctx, async () => {});
      });
    project.app.middleware.unshift(showFailure);
    await project.site.ready();
    return { project, listener: project.app.callback() };
  }

  let config: Config | undefined;
  let current: Awaited<ReturnType<typeof open>>;
  try {
    const read = await readConfig(dir, true);
    current = await open(read);
    config = read;
  } catch (error) {
    const root = realPath(resolve(dir));
    if (!configFileIn(root)) throw error;
    failure = error;
    console.error(error instanceof MatryoshkaError ? error.message : error);
    // A site without options stands in, to show the failure and to watch for the fix.
    current = await open({ root });
  }

  async function renew(): Promise<void> {
    try {
      const read = await readConfig(dir, true);
      if (!config || !isSame(config, read)) {
        const old = current;
        current = await open(read);
        config = read;
        await old.project.middleware.close();
      }
      failure = undefined;
    } catch (error) {
      failure = error;
    }
  }

  let renewing: Promise<void> | undefined;
  const { server, origin } = await listen(async (request, response) => {
    renewing ??= renew().finally(() => {
      renewing = undefined;
    });
    await renewing;
    current.listener(request, response);
  }, address);
  process.on('unhandledRejection', (error) => {
    if (justFailed.has(error)) return;
    warn('a promise failed and nothing awaited it. In production this can end the process.');
    console.error(error);
  });
  stopOnSignal(server, () => current.project.middleware.close());
  console.log(
    `Serving ${origin}${current.project.site.base}/ in development. Edits show in the browser by themselves.`,
  );
}

function isSame(one: Config, other: Config): boolean {
  return (Object.keys({ ...one, ...other }) as (keyof Config)[]).every((key) => one[key] === other[key]);
}
