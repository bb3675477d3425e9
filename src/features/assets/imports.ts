// The site's rules for what browser code may import, and for what each import gives.

import { readFileSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import type { OnLoadArgs, OnLoadResult, OnResolveResult, PluginBuild } from 'esbuild';
import { isServable } from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import { isInside, placeIn, readText, realPath, statOf } from '../../lib/files.js';
import { relinkCss } from '../../lib/markup/links.js';
import { isStyle, SHARED } from './bundle.js';
import { fileOf } from './entries.js';
import { type Job, keyOf, type Result, runEsbuild } from './esbuild.js';
import { computesUrl, importFileUrls } from './file-urls.js';
import { pluginsOf, runPostcss, TAILWIND, TAILWIND_HINT } from './postcss.js';
import { type Attached, reachOf } from './reach.js';
import type { Reference } from './script.js';

export const SCRIPT = /\.(?:[cm]?[jt]s|[jt]sx)$/i;
const SERVER_CODE = /\.server(?![a-z])|^(?:_module|matryoshka\.config)\./i;
/** Only for the line of a report. */
const COMPUTED_URL = /import\.meta\.resolve|URL\((?!\s*(?:'[^']*'|"[^"]*"|`[^`$]*`)\s*,).*import\.meta\.url/;
const MEDIA =
  /\.(?:a?png|avif|bmp|cur|gif|ico|jpe?g|jxl|svg|webp|eot|[ot]tf|woff2?|aac|flac|m4[av]|mov|mp[34]|og[agv]|opus|vtt|wav|webm|pdf|wasm)$/i;

// One file can be several modules, which these suffixes tell apart.
/** An entry, as `import()` gets it. */
const LAZY = '?matryoshka-lazy';
/** The full URL of a copy of the file, and the copy's path from the script that imports it. */
const COPY = '?matryoshka-copy';
const PATH = '?matryoshka-path';
/** The full URL of the script as a bundle of its own, for a worker of either type. */
const WORKER = { url: '?matryoshka-module', classic: '?matryoshka-classic' };

/** Runs esbuild under the site's rules. `attached` has what the graph does not show of an input, by the input's key. */
export async function bundleWithRules(job: Job): Promise<Result & { attached: Map<string, Attached> }> {
  const rules = new ImportRules(job);
  const result = await runEsbuild(job, { name: 'matryoshka', setup: (build) => rules.setup(build) });
  // esbuild puts a module's suffix into the URL of its file, where a script expects the file's extension.
  for (const [key, content] of result.contents)
    if (key.endsWith('.js') && content.includes(`${PATH}"`))
      result.contents.set(key, Buffer.from(content.toString().replaceAll(`${PATH}"`, '"')));
  return { ...result, attached: rules.attached };
}

class ImportRules {
  readonly attached = new Map<string, Attached>();
  /** Where the imports lead that these rules wrote themselves, by importer and specifier. */
  readonly #links = new Map<string, OnResolveResult>();
  /** The code of each worker, by its path and suffix. */
  readonly #workers = new Map<string, Buffer>();
  /** For each stylesheet that went through PostCSS, the names of the files in the URLs of its sources. */
  readonly #written = new Map<string, Set<string>>();
  #build!: PluginBuild;

  constructor(private readonly job: Job) {}

  setup(build: PluginBuild): void {
    const { job } = this;
    this.#build = build;
    build.onResolve({ filter: /\?matryoshka-\w+$/ }, ({ path, importer }) => this.#links.get(`${importer}\0${path}`));
    build.onResolve({ filter: /^\// }, ({ kind }) => (kind === 'entry-point' ? undefined : { external: true }));
    build.onResolve({ filter: /^koa(?:-matryoshka)?(?:\/|$)/ }, ({ path }) => refuseServerCode(path));
    build.onResolve({ filter: TAILWIND }, ({ path, kind }) =>
      kind === 'import-rule' ? refuse(`no PostCSS plugin has compiled "${path}"`, TAILWIND_HINT) : undefined,
    );
    // A stylesheet names a file by its URL, in which a space is `%20`.
    build.onResolve({ filter: /%/ }, ({ path, resolveDir }) => {
      const file = join(resolveDir, fileOf(path));
      const suffix = /[?#].*/.exec(path)?.[0];
      return job.kind === 'css' && statOf(file)?.isFile() ? { path: realPath(file), suffix } : undefined;
    });
    build.onResolve({ filter: /^/ }, async ({ path, kind, importer, resolveDir, pluginData }) => {
      if (kind === 'url-token') return this.#leaveMadeUpUrl(path, importer);
      if (kind !== 'dynamic-import' || pluginData === LAZY) return undefined;
      const found = await build.resolve(path, { kind, importer, resolveDir, pluginData: LAZY });
      // An entry's URL has its module's hash, which is not known yet, so `import()` gets a chunk in its place.
      return job.entries.has(found.path) ? { path: found.path, suffix: LAZY } : undefined;
    });
    build.onLoad({ filter: /^/, namespace: 'file' }, (file) => this.#load(file));
    build.onLoad({ filter: /^/, namespace: 'worker' }, ({ pluginData }) => ({ contents: pluginData, loader: 'file' }));
  }

  async #load({ path, suffix, with: attributes }: OnLoadArgs): Promise<OnLoadResult | undefined> {
    const { site, kind, reads } = this.job;
    const isOwn = this.#isOwn(path);
    if (isOwn) reads.addFile(path);
    if (isOwn && SERVER_CODE.test(basename(path)) && !MEDIA.test(path)) return refuseServerCode(basename(path));
    if (suffix === LAZY) {
      const self = JSON.stringify(`./${basename(path)}`);
      return { contents: `export * from ${self}; import * as all from ${self}; export default { ...all }.default;` };
    }
    if (attributes.type) return undefined;
    if (suffix === PATH || (kind === 'css' && MEDIA.test(path)))
      return { contents: readFileSync(path), loader: 'file' };
    const worker = this.#workers.get(path + suffix);
    if (worker) {
      // The name of the copy takes its extension from this path, and its hash must not depend on where the site lies.
      const name = `${keyOf(site, path)}${suffix}/${basename(path, extname(path))}.js`;
      return this.#urlModule(path, suffix, { path: name, namespace: 'worker', pluginData: worker });
    }
    if (suffix === COPY || MEDIA.test(path)) return this.#urlModule(path, PATH, { path, suffix: PATH });
    // A stylesheet is bundled apart, so that two scripts which import it share one tag.
    if (kind === 'js' && isStyle(path)) return { contents: 'export {}' };
    if (SCRIPT.test(path)) return this.#loadScript(path, isOwn);
    if (!isOwn || !/\.(?:css|json)$/i.test(path)) return undefined;
    const text = readText(path, site.options.encoding);
    if (!isStyle(path) || pluginsOf(site).length === 0) return { contents: text, loader: 'default' };
    const { css, inputs } = await runPostcss(site, path, text, reads);
    this.attached.set(keyOf(site, path), { inputs, shared: [] });
    const names = new Set<string>();
    for (const source of [text, ...inputs.map((input) => readText(input.path))])
      relinkCss(source, (url) => void names.add(basename(url)));
    this.#written.set(path, names);
    return { contents: css, loader: 'default' };
  }

  /** Tailwind makes a rule of any text that looks like a class, even in a README. Such a rule's URL must not fail the site. */
  #leaveMadeUpUrl(url: string, sheet: string): OnResolveResult | undefined {
    const isWritten = this.#written.get(sheet)?.has(basename(url)) ?? true;
    if (isWritten || /^(?:#|[a-z][\w+.-]*:)/i.test(url) || statOf(join(dirname(sheet), fileOf(url)))?.isFile())
      return undefined;
    this.job.site.reports.add(
      'BUNDLE_WARNING',
      `a PostCSS plugin printed url(${url}) here, but there is no such file`,
      {
        ...placeIn(sheet, ''),
        key: url,
        hint: 'In a class such as bg-[url(...)], the path starts at this stylesheet. To leave a file out of the search, use @source not.',
      },
    );
    return { external: true };
  }

  async #loadScript(path: string, isOwn: boolean): Promise<OnLoadResult | undefined> {
    const { site } = this.job;
    const text = isOwn ? readText(path, site.options.encoding) : readFileSync(path, 'utf8');
    if (isOwn && (await computesUrl(path, text)))
      site.reports.add(
        'BUNDLE_WARNING',
        'a path that is computed at run time is not bundled, so its URL may be a 404',
        {
          ...placeIn(path, COMPUTED_URL.exec(text)?.[0] ?? 'import.meta.'),
          hint: "Write each file's path as a plain string, as in new URL('./a.png', import.meta.url), and choose among the URLs.",
        },
      );
    const contents = await importFileUrls(path, text, (url) =>
      this.#importOf(path, url, isOwn).catch((error) => {
        if (isOwn || !(error instanceof MatryoshkaError)) throw error;
        // A package may name a worker that is only for Node, and the rest of the package still works.
        return this.#leave(path, url.specifier, error.reason);
      }),
    );
    return isOwn || contents !== text ? { contents, loader: 'default' } : undefined;
  }

  /** The specifier that gives the URL of the file in `new URL(specifier, import.meta.url)`, or none to leave the URL alone. */
  async #importOf(script: string, { specifier, kind }: Reference, isOwn: boolean): Promise<string | undefined> {
    if (this.job.canFetch?.(script, specifier)) return undefined;
    const path = await this.#find(script, fileOf(specifier));
    if (path === undefined) return isOwn ? this.#leave(script, specifier, 'there is no such file') : undefined;
    // A worker that starts itself again needs no import, since an empty URL is the worker's own.
    if (path === this.job.workers?.at(-1)) return '';
    if (SCRIPT.test(path)) {
      const suffix = kind === 'classic' ? WORKER.classic : WORKER.url;
      if (!SERVER_CODE.test(basename(path))) await this.#bundleWorker(path, suffix, script, specifier);
      return this.#link(script, specifier + suffix, { path, suffix });
    }
    // Code that the server shares may find its database or its keys in the same way.
    const isAsset = /[/\\]_assets[/\\]/.test(path) && isServable(basename(path));
    if (MEDIA.test(path) || isAsset || !this.#isOwn(path))
      return this.#link(script, specifier + COPY, { path, suffix: COPY });
    return this.#leave(script, specifier, 'the file is not among the assets');
  }

  async #find(importer: string, name: string): Promise<string | undefined> {
    const resolveDir = dirname(importer);
    for (const specifier of [`./${name}`, name]) {
      const { path } = await this.#build.resolve(specifier, { kind: 'import-statement', importer, resolveDir });
      if (statOf(path)?.isFile()) return path;
    }
    return undefined;
  }

  /** A worker has globals of its own, so it shares no chunk with the page. */
  async #bundleWorker(path: string, suffix: string, importer: string, specifier: string): Promise<void> {
    const { site, reads, workers = [] } = this.job;
    if (workers.includes(path))
      throw new MatryoshkaError('BUNDLE', 'cannot bundle two workers that start each other', {
        ...placeIn(importer, specifier),
        hint: "Send one worker the other worker's URL in a message.",
      });
    const classic = { format: 'iife', define: { 'import.meta.url': 'self.location.href' } } as const;
    const result = await bundleWithRules({
      site,
      reads,
      kind: 'js',
      entries: new Map([[path, `${SHARED}/worker`]]),
      workers: [...workers, path],
      options: { splitting: false, ...(suffix === WORKER.classic && classic) },
    });
    const { content, inputs, shared } = reachOf(site, result, `${SHARED}/worker.js`);
    this.#workers.set(path + suffix, content);
    const own = inputs.map((input) => (input.importer ? input : { ...input, importer, specifier, isWorker: true }));
    this.attached.set(keyOf(site, path) + suffix, { inputs: own, shared });
  }

  /** esbuild's path starts at the script, and a page would take it from its own address. */
  #urlModule(path: string, suffix: string, file: OnResolveResult): OnLoadResult {
    const from = JSON.stringify(this.#link(path, suffix, file));
    return { contents: `import path from ${from}; export default new URL(path, import.meta.url).href;` };
  }

  #link(importer: string, specifier: string, target: OnResolveResult): string {
    this.#links.set(`${importer}\0${specifier}`, target);
    return specifier;
  }

  #leave(script: string, specifier: string, why: string): undefined {
    this.job.site.reports.add('BUNDLE_WARNING', `"${specifier}" is not bundled, so its URL may be a 404: ${why}`, {
      ...placeIn(script, specifier),
      hint: 'The path starts at this file, and has to name a script, a media file or a file in _assets/.',
    });
  }

  #isOwn(path: string): boolean {
    const { site } = this.job;
    return !keyOf(site, path).includes('node_modules/') || site.trees.some((tree) => isInside(tree.folder, path));
  }
}

function refuseServerCode(name: string): Pick<OnLoadResult, 'errors'> {
  const hint = 'Move what both sides need into a file of its own. Types can come by `import type`.';
  return refuse(`${name} is server code, which never goes to a browser`, hint);
}

function refuse(text: string, hint: string): Pick<OnLoadResult, 'errors'> {
  return { errors: [{ text, detail: { hint } }] };
}
