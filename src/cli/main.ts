#!/usr/bin/env node
import type { Command, OptionValues } from 'commander';
import { MatryoshkaError } from '../lib/error.js';
import { requireLater } from '../lib/require-later.js';
import { loadEnv } from './env-file.js';

// To `import` CommonJS, Node first has to start a parser of its exports.
const { InvalidArgumentError, Option, program } = requireLater('commander') as typeof import('commander');

type Run = (dir: string, options: OptionValues) => Promise<void>;

function toPort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('A port is a number from 0 to 65535.');
}

function command(name: string, description: string): Command {
  return program.command(name).description(description).argument('[dir]', "the site's folder", '.');
}

function server(name: string, description: string): Command {
  return command(name, description)
    .addOption(new Option('-p, --port <number>', 'the port to listen on').env('PORT').default(3000).argParser(toPort))
    .addOption(new Option('--host <address>', 'the address to listen on').env('HOST').default('127.0.0.1'))
    .hook('preAction', (own) => {
      // The options were read before the site's folder, and so its `.env`, was known.
      loadEnv(own.processedArgs[0]);
      for (const option of own.options) {
        const value = option.envVar && process.env[option.envVar];
        if (value && own.getOptionValueSource(option.name()) === 'default')
          own.setOptionValue(option.name(), option.name() === 'port' ? toPort(value) : value);
      }
    });
}

function crawling(name: string, description: string): Command {
  const collect = (patterns: string, before: string[] = []): string[] => [...before, ...patterns.split(',')];
  return command(name, description).option(
    '--ignore <patterns>',
    'links not to follow, with * for anything; may be repeated',
    collect,
  );
}

/** The site's `setup` may hold connections open, so a command that is done has to end the process. */
function thenExit(run: Run): Run {
  return async (dir, options) => {
    await run(dir, options);
    process.stdout.write('', () => process.exit());
  };
}

program
  .name('matryoshka')
  .description('Server-rendered sites on Koa. Each command reads matryoshka.config.ts or .js, if there is one.')
  .version(requireLater('../../package.json').version, '-v, --version')
  .showHelpAfterError('Run with --help to see how it is used.')
  .addHelpText(
    'afterAll',
    `
Examples:
  matryoshka init my-site
  matryoshka init my-blog --example blog
  matryoshka dev my-site
  matryoshka serve --port 8080 --host 0.0.0.0
  matryoshka routes --json
  matryoshka check --ignore '/calendar/*'
  matryoshka check views
  matryoshka stubs --prune
  matryoshka build --out public --base /docs`,
  );

// Each command's code loads only when it runs, which keeps `serve` quick to start.
command('init', 'write the starter site; overwrites nothing')
  .addOption(new Option('--example <name>', 'write an example instead').choices(['blog', 'manual', 'tracker']))
  .action(async (dir, options) => (await import('./init.js')).init(dir, options));
server('dev', 'serve with reload, the error page and the debug bar').action(async (dir, options) =>
  (await import('./dev.js')).dev(dir, options),
);
server('serve', 'serve the site in production').action(async (dir, options) =>
  (await import('./serve.js')).serve(dir, options),
);
crawling('routes', 'list each URL with its file, methods and roles')
  .option('--json', 'print JSON')
  .action(thenExit(async (dir, options) => (await import('./routes.js')).routes(dir, options)));
crawling('check', 'find broken templates, names and links; writes nothing')
  .option('--json', 'print JSON')
  .option('--types', 'check types too, even if tsconfig.json does not ask for it')
  .option('--delimiter <sign>', 'for a folder of EJS views: the sign in place of %')
  .action(thenExit(async (dir, options) => (await import('./check.js')).check(dir, options)));
crawling('stubs', 'follow the links from / and write every stub')
  .option('--prune', 'remove untouched stubs that nothing links to')
  .action(thenExit(async (dir, options) => (await import('./stubs.js')).stubs(dir, options)));
crawling('build', 'export what a guest can reach as static files')
  .option('-o, --out <folder>', "where to write (default: dist in the site's folder)")
  .option('--base <path>', 'the path at which the files will be served')
  .action(thenExit(async (dir, options) => (await import('./build.js')).build(dir, options)));

program.parseAsync().catch((error) => {
  console.error(
    error instanceof MatryoshkaError || error instanceof InvalidArgumentError || error?.syscall ? error.message : error,
  );
  process.exit(1);
});
