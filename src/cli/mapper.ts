// The program that TypeScript starts for `.tpl` files. The protocol is in `typescript/schemas/contentmapper.schema.json`.
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { LRUCache } from 'lru-cache';
import { configFileIn } from '../core/tree/file-names.js';
import {
  mapTemplate,
  READING_OPTIONS,
  readWrittenConfig,
  type Servers,
  type Setting,
  serverOf,
  serversIn,
} from '../features/types/index.js';
import { messageOf } from '../lib/error.js';
import { realPath, statOf } from '../lib/files.js';
import { didYouMean } from '../lib/spelling.js';
import { openSite } from '../matryoshka.js';

interface Project {
  readonly folder: string;
  readonly options: Record<string, unknown>;
}
type SiteSetting = Omit<Setting, 'file' | 'server'>;

const DIST = fileURLToPath(new URL('..', import.meta.url));
const projects = new Map<string, Project>();
/** Long enough for one run of `tsc` to read a folder once, and short enough for an editor to see new files. */
const BRIEFLY = { max: 1000, ttl: 1000, updateAgeOnGet: false };
const sites = new LRUCache<string, SiteSetting>(BRIEFLY);
const servers = new LRUCache<string, Servers>(BRIEFLY);

function recall<Value extends object>(cache: LRUCache<string, Value>, key: string, make: () => Value): Value {
  const known = cache.get(key);
  const value = known ?? make();
  if (!known) cache.set(key, value);
  return value;
}

/** The folder of the site that a template belongs to: the nearest with a config, or with `www/` or `tpl/` on the way. */
function rootOf(file: string, project: string): string {
  let root: string | undefined;
  for (let folder = dirname(file); ; folder = dirname(folder)) {
    if (configFileIn(folder)) return folder;
    if (folder === project || folder === dirname(folder)) return root ?? project;
    if (/^(?:www|tpl)$/.test(basename(folder))) root ??= dirname(folder);
  }
}

/** Opening a site loads none of its code. That waits for a request. */
function readSite(root: string, { options: given }: Project): SiteSetting {
  const config = configFileIn(root);
  const { options, helpers } = readWrittenConfig(config);
  const all = { ...options, ...given };
  const { site } = openSite({
    ...all,
    root: resolve(root, String(all.root ?? '.')),
    dev: false,
    stubs: 'memory',
    onLog() {},
  });
  return { site, config, configHelpers: helpers, dist: DIST };
}

const METHODS = {
  initialize: () => ({ positionEncoding: 'utf-16', diagnosticSource: 'matryoshka' }),
  openProject({
    configFileName,
    projectHandle,
    options,
  }: {
    configFileName: string;
    projectHandle: string;
    options?: object;
  }) {
    const entries = Object.entries(options ?? {});
    const folder = realPath(configFileName ? dirname(configFileName) : process.cwd());
    projects.set(projectHandle, {
      folder,
      options: Object.fromEntries(entries.filter(([name]) => READING_OPTIONS.includes(name))),
    });
    const unknown = entries.map(([name]) => name).filter((name) => !READING_OPTIONS.includes(name));
    const describe = (name: string): string =>
      `unknown option "${name}". ${didYouMean(name, READING_OPTIONS) ?? `There are: ${READING_OPTIONS.join(', ')}.`}`;
    return { optionDiagnostics: unknown.map((name) => ({ path: [name], messageText: describe(name), code: 2 })) };
  },
  closeProject({ projectHandle }: { projectHandle: string }) {
    projects.delete(projectHandle);
    return null;
  },
  transform({ fileName, content, projectHandle }: { fileName: string; content: string; projectHandle: string }) {
    const project = projects.get(projectHandle) as Project;
    const file = statOf(fileName) ? realPath(resolve(fileName)) : join(realPath(dirname(fileName)), basename(fileName));
    const root = rootOf(file, project.folder);
    const setting = recall(sites, `${projectHandle} ${root}`, () => readSite(root, project));
    const beside = recall(servers, dirname(file), () => serversIn(dirname(file), setting.site.store));
    return mapTemplate(content, { ...setting, file, server: serverOf(file, beside) });
  },
};

function answer({ id, method, params }: { id?: unknown; method: keyof typeof METHODS; params: never }): void {
  let reply: object;
  try {
    reply = Object.hasOwn(METHODS, method)
      ? { result: METHODS[method](params) }
      : { error: { code: -32601, message: `there is no method "${method}"` } };
  } catch (error) {
    reply = { error: { code: -32603, message: messageOf(error) } };
  }
  const text = JSON.stringify({ jsonrpc: '2.0', id, ...reply });
  if (id !== undefined) process.stdout.write(`Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`);
}

let unread = Buffer.alloc(0);
for await (const chunk of process.stdin) {
  unread = Buffer.concat([unread, chunk]);
  for (let start = unread.indexOf('\r\n\r\n') + 4; start > 3; start = unread.indexOf('\r\n\r\n') + 4) {
    const end = start + Number(/content-length: *(\d+)/i.exec(unread.toString('latin1', 0, start))?.[1]);
    if (end > unread.length) break;
    answer(JSON.parse(unread.toString('utf8', start, end)));
    unread = unread.subarray(end);
  }
}
