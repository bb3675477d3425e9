import { basename, extname } from 'node:path';
import { moduleAt } from '../../actions/lookup.js';
import type { SiteRequest } from '../../site/request.js';
import { admit, sendFile } from '../../site/static-files.js';
import { SHARED } from './bundle.js';
import { bundlesOf } from './bundles.js';
import { openWay } from './guards.js';

const A_YEAR = 365 * 24 * 60 * 60;

/** Answers for the path below `/_assets/`. Gives false if there is no such file. */
export async function serveAsset(request: SiteRequest, [hash, ...names]: string[]): Promise<unknown> {
  const { site } = request;
  if (names.some((step) => step.includes('/'))) return false;
  if (hash === SHARED) return serveShared(request, [hash, ...names].join('/'));
  const cut = names.indexOf('-');
  const [id, name] = [names.slice(0, Math.max(0, cut)).join('/'), names.slice(cut + 1).join('/')];
  await bundlesOf(site).bundler?.catchUp(moduleAt(site, id, true)?.lineage ?? []);
  const bundle = bundlesOf(site).get(id, true);
  if (!bundle || bundle.hash !== hash || !bundle.has(name)) return false;
  const audience = await admit(request, bundle.foldersOf(name));
  if (!audience) return;
  const text = bundle.text(name, request);
  keep(request, audience);
  return text === undefined ? sendFile(request, bundle.files.get(name) as string) : send(request, name, text, hash);
}

/** A chunk, or a file that a bundle refers to, is for whoever may have one of the bundles that load it. */
async function serveShared(request: SiteRequest, name: string): Promise<unknown> {
  const users = bundlesOf(request.site).bundler?.usersOf(name) ?? [];
  const [first] = users;
  if (!first) return false;
  const ways = users.map(({ folders }) => folders);
  const audience = await admit(request, (await openWay(request, ways)) ?? first.folders);
  if (!audience) return;
  keep(request, audience);
  send(request, name, first.shared.get(name) as Buffer, basename(name, extname(name)).replace(/.*-/, ''));
}

function keep({ ctx }: SiteRequest, audience: string): void {
  ctx.set('Cache-Control', `${audience}, max-age=${A_YEAR}, immutable`);
}

function send({ ctx }: SiteRequest, name: string, body: string | Buffer, hash: string): void {
  [ctx.type, ctx.body, ctx.etag] = [extname(name), body, hash];
  if (ctx.get('If-None-Match').includes(hash)) ctx.status = 304;
}
