#!/usr/bin/env node
import { type Command, InvalidArgumentError, Option, program } from 'commander';
import { MatryoshkaError } from '../compile/error.js';
import { requireLater } from '../modules/host.js';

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
    .addOption(new Option('--host <address>', 'the address to listen on').env('HOST').default('127.0.0.1'));
}

program
  .name('matryoshka')
  .description('Server-rendered sites on Koa.')
  .version(requireLater('../../package.json').version);

server('serve', 'serve the site in production').action(async (dir, options) =>
  (await import('./serve.js')).serve(dir, options),
);

program.parseAsync().catch((error) => {
  console.error(error instanceof MatryoshkaError ? error.message : error);
  process.exit(1);
});
