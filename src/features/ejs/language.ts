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
import { bindNames } from './names.js';
import { parseEjs } from './parse.js';
import { allowOpenEnd } from './partial-places.js';

/** EJS's own options, under their own names. */
export interface EjsSettings {
  /** With its dot. */
  readonly ending: string;
  readonly exact?: boolean;
  readonly delimiter?: string;
  readonly openDelimiter?: string;
  readonly closeDelimiter?: string;
  readonly rmWhitespace?: boolean;
  readonly localsName?: string;
  readonly outputFunctionName?: string;
  /** Where a name that starts with `/` leads. */
  readonly roots?: string[];
}

const Helper = BoundHelper<Output<Render>>;

/** `isProvided` tells the helpers that come with the product, and that no template for EJS can expect. */
export function createEjs(
  store: TemplateStore,
  settings: EjsSettings,
  isProvided: (name: string) => boolean,
): Language {
  const { exact = false, rmWhitespace = false } = settings;
  const delimiter = settings.delimiter || '%';
  const open = (settings.openDelimiter || '<') + delimiter;
  const close = delimiter + (settings.closeDelimiter || '>');
  const varName = settings.localsName || 'locals';
  const append = new Helper((output, template) => {
    const raw = ejsEscaper({ rule: 'raw' }, template, store);
    return (value: unknown) => output.now.print(value, raw, template, 0);
  });
  const helpers = new Map<string, unknown>([
    ['include', includeHelper({ asText: true, skipsFalsyData: true })],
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
    spellings: (name, folder) => spellingsOf(name, folder, settings),
    escaperFor: (place, template) => ejsEscaper(place, template, store),
    prepare: allowOpenEnd,
  };
}

/** As in EJS: beside the file first, and with its ending unless the name has one. A file may have become a `.tpl`. */
function spellingsOf(name: string, folder: string | undefined, { ending, roots }: EjsSettings): string[] {
  const own = extname(name);
  const moved = [ending, '.ejs', '.html'].includes(own) ? [`${name.slice(0, -own.length)}.tpl`] : [];
  const names = own ? [name, ...moved] : [...new Set([name + ending, `${name}.ejs`, name])];
  if (/^\.\.?[/\\]/.test(name)) return names;
  if (!isAbsolute(name)) return [...names.map((one) => `./${one}`), ...names];
  const from = (root: string): string[] =>
    folder === undefined ? [] : names.map((one) => `./${relative(folder, join(root, one)).replaceAll(sep, '/')}`);
  return [...(roots ?? []).flatMap(from), ...names, ...from('')];
}

function reword(mistake: Mistake): Mistake | undefined {
  if (mistake.code === 'UNPRINTED') return { ...mistake, hint: 'Print it with <%= %>, or with <%- %> if it is HTML.' };
  return mistake.code === 'MISSPELT_FIELD' ? mistake : undefined;
}
