import { extname, isAbsolute, join, relative, sep } from 'node:path';
import {
  BoundHelper,
  includeHelper,
  type Language,
  type Output,
  type Render,
  type TemplateStore,
} from '../../core/api.js';
import { toText } from '../../lib/escape/text.js';
import type { Dialect, Mistake } from '../../lib/syntax/dialect.js';
import { createSyntax } from '../../lib/syntax/syntax.js';
import { escapeAsEjs } from './entities.js';
import { ejsEscaper, escapeFor } from './escapes.js';
import { splitLiterals } from './literals.js';
import { bindNames, CONTEXT } from './names.js';
import { parseEjs } from './parse.js';
import { allowOpenEnd } from './partial-places.js';
import { type EjsSettings, foldersOf } from './settings.js';

/** How one store reads EJS. */
export interface Reading extends EjsSettings {
  /** With its dot. */
  readonly ending: string;
  readonly exact?: boolean;
}

const Helper = BoundHelper<Output<Render>>;

/** `isProvided` tells the helpers that come with the product, and that no template for EJS can expect. */
export function createEjs(store: TemplateStore, settings: Reading, isProvided: (name: string) => boolean): Language {
  const { exact = false, rmWhitespace = false } = settings;
  const delimiter = settings.delimiter || '%';
  const open = (settings.openDelimiter || '<') + delimiter;
  const close = delimiter + (settings.closeDelimiter || '>');
  const varName = settings.localsName || 'locals';
  const append = new Helper((output, template) => {
    const raw = ejsEscaper({ rule: 'raw' }, template, store);
    return (value: unknown) => output.now.print(value, raw, template, 0);
  });
  const include = includeHelper({ asText: true, skipsFalsyData: true });
  const roots = foldersOf(settings.root);
  const helpers = new Map<string, unknown>([
    ['include', settings.async ? promising(include) : include],
    [CONTEXT, settings.context ?? settings.scope],
    ['escapeFn', (value: unknown) => escapeAsEjs(toText(value))],
    ['__append', append],
    [settings.outputFunctionName || '__append', append],
  ]);
  const syntax: Dialect = {
    ...createSyntax({ tags: [open, close], varName }),
    likeEta: false,
    parse(source) {
      const tokens = parseEjs(source, { open, close, delimiter, rmWhitespace });
      return exact ? tokens : splitLiterals(tokens);
    },
    bind: (program, found) => bindNames(program, found, varName, (name) => isProvided(name) && !helpers.has(name)),
    readsPlaces: !exact,
    escapeFor,
    reword,
  };
  return {
    syntax,
    helpers,
    keepsLineEnds: true,
    spellings: (name, folder) => spellingsOf(name, folder ?? store.options.folders[0], settings.ending, roots),
    escaperFor: (place, template) => ejsEscaper(place, template, store),
    prepare: allowOpenEnd,
  };
}

/** Under EJS's `async`, `include()` always gives a promise, and fails by rejecting it. */
function promising({ create }: BoundHelper<Output<Render>>): BoundHelper<Output<Render>> {
  return new Helper((output, template, data) => {
    const include = create(output, template, data) as (name: string, more?: object) => unknown;
    return async (name: string, more?: object) => include(name, more);
  });
}

/** As in EJS: beside the file first, and with its ending unless the name has one. A file may have become a `.tpl`. */
function spellingsOf(name: string, folder: string | undefined, ending: string, roots: string[]): string[] {
  const own = extname(name);
  const moved = [ending, '.ejs', '.html'].includes(own) ? [`${name.slice(0, -own.length)}.tpl`] : [];
  const names = own ? [name, ...moved] : [...new Set([name + ending, `${name}.ejs`, name])];
  if (/^\.\.?[/\\]/.test(name)) return names;
  if (!isAbsolute(name)) return [...names.map((one) => `./${one}`), ...names];
  const from = (root: string): string[] =>
    folder === undefined ? [] : names.map((one) => `./${relative(folder, join(root, one)).replaceAll(sep, '/')}`);
  return [...roots.flatMap(from), ...names, ...from('')];
}

function reword(mistake: Mistake): Mistake | undefined {
  if (mistake.code === 'UNPRINTED') return { ...mistake, hint: 'Print it with <%= %>, or with <%- %> if it is HTML.' };
  return mistake.code === 'MISSPELT_FIELD' ? mistake : undefined;
}
