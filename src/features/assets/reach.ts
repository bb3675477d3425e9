// Reads from a run of esbuild what one entry is made of.

import type { Site } from '../../core/api.js';
import { OUT, pathOf, type Result } from './esbuild.js';

/** A file in a bundle, and the import that first led to it. */
export interface Input {
  readonly path: string;
  readonly importer?: string;
  readonly specifier?: string;
  /** Whether the importer starts this file as a worker. */
  readonly isWorker?: boolean;
  /** Whether the importer only takes the URL of a copy of this file. */
  readonly isCopy?: boolean;
}

export interface Reach {
  readonly content: Buffer;
  /** The chunks, images and fonts that it loads, by their paths below `/_assets/`. */
  readonly shared: [name: string, content: Buffer][];
  /** In the order in which they run. */
  readonly inputs: Input[];
}

/** What went into an input without esbuild's knowledge: a worker's own files, or what PostCSS put into a stylesheet. */
export type Attached = Omit<Reach, 'content'>;

export function reachOf(
  site: Site,
  { graph, contents, attached }: Result & { attached: Map<string, Attached> },
  output: string,
): Reach {
  const outputs = new Set([`${OUT}/${output}`]);
  for (const key of outputs)
    for (const { path, external } of graph.outputs[key]?.imports ?? []) if (!external) outputs.add(path);

  const inputs: Input[] = [];
  const seen = new Set<string>();
  function visit(key: string, importer?: string, specifier?: string): void {
    if (seen.has(key) || key.startsWith('worker:')) return;
    seen.add(key);
    const path = pathOf(site, key);
    for (const next of graph.inputs[key]?.imports ?? []) if (!next.external) visit(next.path, path, next.original);
    inputs.push(...(attached.get(key)?.inputs ?? []));
    const isCopy = /\?matryoshka-(?:copy|path)$/.test(key);
    inputs.push({ path, importer, specifier: specifier?.replace(/\?matryoshka-\w+$/, ''), isCopy });
  }
  // The imports alone miss what `import()` finds by a pattern, and the outputs alone a file whose constants were inlined.
  for (const key of outputs) {
    const { entryPoint, inputs: held = {} } = graph.outputs[key] ?? {};
    for (const input of [entryPoint ?? [], Object.keys(held)].flat()) visit(input);
  }

  const shared = [...outputs].slice(1).map((key): Reach['shared'][number] => {
    // A `url()` keeps its query, as in `font.woff2?v=4`.
    const file = contents.has(key) ? key : key.replace(/[?#].*/, '');
    return [file.slice(OUT.length + 1).normalize(), contents.get(file) as Buffer];
  });
  for (const key of seen) shared.push(...(attached.get(key)?.shared ?? []));
  return { content: contents.get(`${OUT}/${output}`) as Buffer, shared, inputs };
}
