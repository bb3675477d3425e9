import { basename, extname } from 'node:path';
import type { Route, SiteRequest } from '../../core/api.js';
import { shownPath } from '../../lib/files.js';
import { readingRoute, sendFile } from '../static-files/index.js';
import { SHARED } from './bundle.js';
import { bundlesOf } from './bundles.js';
import { openWay } from './guards.js';

const A_YEAR = 365 * 24 * 60 * 60;

/** The route of a path below `/_assets/`, if there is such a file. */
export async function assetRoute(request: SiteRequest, [hash, ...names]: string[]): Promise<Route | undefined> {
  const { site } = request;
  if (names.some((step) => step.includes('/'))) return undefined;
  if (hash === SHARED) return sharedRoute(request, [hash, ...names].join('/'));
  const cut = names.indexOf('-');
  const id = names.slice(0, Math.max(0, cut)).join('/');
  const name = names.slice(cut + 1).join('/');
  await bundlesOf(site).catchUp(site.moduleAt(id, true)?.lineage ?? []);
  const bundle = bundlesOf(site).get(id, true);
  if (!bundle || bundle.hash !== hash || !bundle.has(name)) return undefined;
  const file = bundle.files.get(name);
  if (file) for (const folder of bundle.foldersOf(name)) site.renewRulesFor(folder, [file]);
  const snapshot = bundle.snapshots.get(name);
  if (snapshot && !snapshot.bytes && !snapshot.isOnDisk) {
    site.reports.add('ASSET_CHANGED', 'this file changed after its URL was made, so that URL is now a 404', {
      file: shownPath(snapshot.path),
      hint: 'Restart the server, which gives the file a new URL.',
    });
    return undefined;
  }
  return readingRoute(request, bundle.foldersOf(name), (isGuarded) => {
    const text = bundle.text(name, request);
    keepForAYear(request, isGuarded);
    request.ctx.etag = hash;
    return text === undefined
      ? sendFile(request, file as string, snapshot?.bytes)
      : sendCode(request, name, text, hash);
  });
}

/** A chunk, or a file that a bundle refers to, is for whoever may have one of the bundles that load it. */
async function sharedRoute(request: SiteRequest, name: string): Promise<Route | undefined> {
  const users = bundlesOf(request.site).bundler?.usersOf(name) ?? [];
  const [first] = users;
  if (!first) return undefined;
  const ways = users.map(({ folders }) => folders);
  return readingRoute(request, (await openWay(request, ways)) ?? first.folders, (isGuarded) => {
    keepForAYear(request, isGuarded);
    const hash = basename(name, extname(name)).replace(/.*-/, '');
    const bytes = first.shared.get(name) as Buffer;
    request.ctx.etag = hash;
    return /\.(?:css|js)$/.test(name) ? sendCode(request, name, bytes, hash) : sendFile(request, name, bytes);
  });
}

export function keepForAYear({ ctx }: SiteRequest, isGuarded: boolean): void {
  ctx.set('Cache-Control', `${isGuarded ? 'private' : 'public'}, max-age=${A_YEAR}, immutable`);
}

function sendCode({ ctx }: SiteRequest, name: string, body: string | Buffer, hash: string): void {
  ctx.type = extname(name);
  ctx.body = body;
  if (ctx.get('If-None-Match').includes(hash)) ctx.status = 304;
}
