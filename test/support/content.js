import { run } from './cli.js';
import { project } from './files.js';
import { serve } from './site.js';

export const serveMarkdown = (files, options, mount) => serve(files, { markdown: true, ...options }, mount);

export const post = (fields, body = '') => `---\n${fields}\n---\n${body}`;

/** Prints the URLs of a collection. */
export const listOf = (folder) => `<%= (await collection('${folder}')).map((post) => post.url).join(' ') %>`;

/** The visitor's role is in a cookie. */
export const AUTH = { roles: (ctx) => ctx.get('Cookie').split(',').filter(Boolean) };
export const ADMIN = { cookie: 'admin' };

/** Runs a command on a site whose config has these options, written as code. */
export async function command(options, files, ...args) {
  const root = project({ 'matryoshka.config.js': `export default { markdown: true, ${options} }`, ...files });
  return { root, ...(await run(root, ...args)) };
}
