import mount from 'koa-mount';
import { serve } from './site.js';

/** Where the form of the action `shop/index` can stand: the page's address, and what the site needs for it. */
const PLACES = {
  'as a page': { path: '/shop/' },
  'in a widget': { path: '/host', files: { 'www/host.tpl': "<%= widget('shop') %>" } },
  'on a composed page': { path: '/both', options: { pages: { '/both': { actions: ['shop/index'] } } } },
  'as a command': { path: '/?do=shop.index', options: { commands: { param: 'do' } } },
  'in a chain of commands': {
    path: '/?do=shop.index,other',
    files: { 'www/other.tpl': '' },
    options: { commands: { param: 'do' } },
  },
  'in a mounted widget': {
    path: '/in/host',
    files: { 'www/host.tpl': "<%= widget('shop') %>" },
    mounting: (app, site) => app.use(mount('/in', site)),
  },
  mounted: { path: '/in/shop/', mounting: (app, site) => app.use(mount('/in', site)) },
};

export const places = Object.keys(PLACES);

/** Serves these files with `shop/index` in that place. `path` is the address of the page that shows it. */
export async function serveIn(place, files, options) {
  const { path, mounting, ...own } = PLACES[place];
  return { ...(await serve({ ...own.files, ...files }, { ...own.options, ...options }, mounting)), path };
}

/** The address that the page's form sends to. */
export async function formAddress(site, attribute = 'action') {
  const [, address] = new RegExp(`${attribute}="([^"]*)"`).exec(await site.text(site.path)) ?? [];
  return address?.replaceAll('&amp;', '&') || site.path;
}
