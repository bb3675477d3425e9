// Reads the addresses that a file asks for in its front matter.
import { basename, extname, posix, relative, sep } from 'node:path';
import { unescape as decodePercents } from 'node:querystring';
import { isPrivate, type Site } from '../../core/api.js';
import { errorAt, messageOf } from '../../lib/error.js';
import { isBelow } from '../../lib/query-string.js';
import { prefixesOf } from '../lang/index.js';
import { offsetOfField } from './fields.js';
import type { MarkdownFile } from './file.js';
import { copyOf, type Post } from './post.js';

/** `path` is the file's below `www/`, as in `blog/hello.md`. Without a result, the page has its usual address. */
export type PermalinkRule = (page: { path: string; data: Post['data'] }) => string | null | undefined;

/** An address below a language's prefix, and the field that gave it. */
export interface Address {
  readonly key: string;
  /** The decoded names in its path. A slash at the end gives an empty one. */
  readonly names: string[];
  /** The prefix that it was written with, if that is another language's than the file's. */
  readonly prefix?: string | undefined;
}

export interface Addresses {
  readonly address: Address | undefined;
  /** The addresses that redirect to the page. */
  readonly former: Address[];
}

const PLACEHOLDER = /(?:^|[/-]):[a-z]|\{[{%]/;
const KEYS = ['permalink', 'slug', 'aliases', 'redirect_from'];
const AS_FUNCTION = 'Write the address out, or compute it with markdown: { permalinks: ({ path, data }) => address }.';

/** `own` are the names in the page's usual path, and `prefix` is that of the file's language. */
export function addressesOf(
  site: Site,
  file: MarkdownFile,
  own: string[],
  prefix: string,
  rule: PermalinkRule | undefined,
): Addresses {
  const { data } = file.frontMatter;
  const fail = (key: string, reason: string, hint: string): never => {
    throw errorAt(file, offsetOfField(file.text, key), 'FRONT_MATTER', reason, hint);
  };

  function read(key: string, value: unknown, folder: string[] = []): Address {
    const what = key === 'permalinks' ? 'the result of markdown.permalinks' : `"${key}"`;
    if (typeof value !== 'string' && typeof value !== 'number') {
      const hint = value === false ? 'To hide the page, write `draft: true`.' : 'Write it as in /2024/hello/.';
      return fail(key, `${what} must be an address`, hint);
    }
    const text = String(value).trim();
    const origin = site.options.origin && new URL(site.options.origin).origin + site.base;
    const path = origin && isBelow(text, origin) ? text.slice(origin.length) || '/' : text;
    if (/^(?:[a-z][\w+.-]*:)?\/\/|[?#\\]/i.test(path))
      fail(key, `the address "${text}" is not a path of this site`, 'Leave out the host, the query and the anchor.');
    if (PLACEHOLDER.test(path)) fail(key, `the placeholders in "${text}" are not filled in`, AS_FUNCTION);
    const whole = posix.join('/', ...(path.startsWith('/') ? [] : folder), decodePercents(path).normalize());
    const [code, written = ''] = [...prefixesOf(site)].find(([, one]) => one && isBelow(whole, one)) ?? [];
    const other = written && written !== prefix ? written : undefined;
    if (other && key !== 'aliases' && key !== 'redirect_from') {
      const name = `${site.naming.actionOf(basename(file.path))}.${code}${extname(file.path)}`;
      fail(key, `the address "${text}" belongs to the language "${code}"`, `Rename the file to ${name}.`);
    }
    const names = whole.slice(written.length + 1).split('/');
    if (names.some(isPrivate) || /\p{Cc}|\p{Cs}/u.test(whole))
      fail(key, `the address "${text}" is never served`, 'No name in it may start with "_" or ".".');
    return { key, prefix: other, names: /^index\.html?$/.test(names.at(-1) as string) ? names.with(-1, '') : names };
  }

  function byRule(): unknown {
    try {
      return rule?.({
        path: relative(site.www.folder, file.path).replaceAll(sep, '/').normalize(),
        data: copyOf(data),
      });
    } catch (error) {
      return fail(
        'permalinks',
        `markdown.permalinks failed for this file: ${messageOf(error)}`,
        'Mend it in the config.',
      );
    }
  }

  function readAddress(): Address | undefined {
    const { permalink, slug } = data;
    if (isGiven(permalink) && !(rule && PLACEHOLDER.test(String(permalink)))) return read('permalink', permalink);
    const computed = byRule();
    if (isGiven(computed)) return read('permalinks', computed);
    if (isGiven(permalink)) return read('permalink', permalink);
    if (!isGiven(slug) || (own.length === 1 && own[0] === '' && !String(slug).startsWith('/'))) return undefined;
    const isIndex = own.at(-1) === '';
    const { names } = read('slug', slug, own.slice(0, isIndex ? -2 : -1));
    return { key: 'slug', names: isIndex && names.at(-1) !== '' ? [...names, ''] : names };
  }

  const address = readAddress();
  // Hugo reads an alias without a first slash from the page's folder, and Jekyll reads a redirect from the root.
  const folders = { aliases: own.slice(0, own.at(-1) === '' ? -2 : -1), redirect_from: [] };
  const former = Object.entries(folders).flatMap(([key, folder]) =>
    [data[key]]
      .flat()
      .filter(isGiven)
      .map((value) => read(key, value, folder)),
  );
  return { address, former };
}

/** Reports the fields that look as if they gave the page an address, but do not. */
export function reportUnread(file: MarkdownFile, name: string | undefined, isOn: boolean): void {
  const { data } = file.frontMatter;
  const isUsed = (key: string): boolean => [data[key]].flat().some(isGiven) && (key !== 'slug' || data.slug !== name);
  for (const key of isOn ? [] : KEYS.filter(isUsed)) {
    const hint = 'Set markdown: { permalinks: true }. If the field is only data, set it to false.';
    file.report('PERMALINK', { key, reason: `"${key}" gives no address without the option markdown.permalinks`, hint });
  }
  if (isGiven(data.redirect_to)) {
    const hint = 'Replace the file with a .server file of the same name that calls ctx.redirect().';
    file.report('PERMALINK', { key: 'redirect_to', reason: '"redirect_to" does not redirect the page', hint });
  }
  if (String(data.url).startsWith('/') && !isGiven(data.permalink)) {
    const hint = 'If it is the address, name it `permalink`, and set markdown: { permalinks: true }.';
    file.report('PERMALINK', { key: 'url', reason: '"url" does not give the page its address', hint });
  }
}

function isGiven(value: unknown): boolean {
  return value != null && value !== '';
}
