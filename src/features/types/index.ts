// Turns a template into JavaScript with JSDoc, for TypeScript to check. It has no part in a running site.
import { dirname, join, relative, sep } from 'node:path';
import type { Identifier } from 'acorn';
import type { Site } from '../../core/api.js';
import { MatryoshkaError, offsetAt, type Source } from '../../lib/error.js';
import { statOf } from '../../lib/files.js';
import { readProgram } from '../../lib/syntax/dialect.js';
import { parse, type Tag } from '../../lib/syntax/parse.js';
import { survey } from '../../lib/syntax/survey.js';
import { isComponentFile, rewriteForTypes } from '../components/index.js';
import { linkedBy } from './action-of.js';
import { writeBody } from './body.js';
import { freeNames } from './free-names.js';
import { Reading, SERVES, VirtualText } from './virtual-text.js';

export { type Servers, serverOf, serversIn } from './action-of.js';
export { READING_OPTIONS, readWrittenConfig } from './read-config.js';

/** What a template's types come from. */
export interface Setting {
  readonly file: string;
  readonly site: Site;
  readonly server: string | undefined;
  readonly config: string | undefined;
  readonly configHelpers: string[] | undefined;
  /** The package's `dist/`. */
  readonly dist: string;
}

const DECLARATION = /^it\s*:\s*/;
const DANGLING_DOT = /[\w$)\]]\??\.(?=\s*(?:[-_]?%>|[)\]},;]))/g;
const BARE_IMPORT = /\bimport\(\s*['"](\.[^'"]*)/g;
const NAME = /^[a-z_$][\w$]*$/i;

/** The answer to TypeScript's `transform`. */
export function mapTemplate(content: string, setting: Setting): object {
  const reading = new Reading(content);
  try {
    return answerWith(translate(content, reading, setting));
  } catch (error) {
    if (!(error instanceof MatryoshkaError)) throw error;
    const { line = 1, column = 1, reason } = error;
    const offset = offsetAt(reading.text, line, column);
    const start = reading.places[offset] ?? 0;
    const code = whileTyping(content, setting);
    // A mapper's own diagnostic would stop `tsc` before it checks any other file. An unmet expectation does not.
    code.expectFault(start, Math.min(1, content.length - start));
    return answerWith(code, [{ code: 1, messageText: reason }]);
  }
}

function answerWith({ text, mappings, directives }: VirtualText, unmet: object[] = []): object {
  return {
    text,
    extension: '.js',
    mappings,
    diagnosticDirectives: { unusedExpectDirectiveDiagnostics: unmet, directives },
  };
}

/** `it.` does not parse, and is just where completion is asked for. */
function whileTyping(content: string, setting: Setting): VirtualText {
  const dots = [...content.matchAll(DANGLING_DOT)].map(({ 0: found, index }) => index + found.length);
  let code: VirtualText;
  try {
    code = translate(content, new Reading(content, new Set(dots)), setting);
  } catch {
    code = translate('', new Reading(''), setting);
  }
  code.directives.splice(0, Infinity, [0, 0, 0, code.text.length, 0]);
  return code;
}

function translate(content: string, reading: Reading, setting: Setting): VirtualText {
  const { file, site, server, config, configHelpers, dist } = setting;
  const { store } = site;
  const { syntax, helpers: builtIn } = store.options;
  const { varName, useWith, functionHeader, outputFunctionName } = syntax.config;
  const source: Source = { file, text: reading.text };
  const code = new VirtualText(content, reading);
  const folder = dirname(file);
  const moduleAt = (path: string): string =>
    `import(${JSON.stringify(`./${relative(folder, path).replaceAll(sep, '/')}`.replace(/(\.[cm]?)ts$/, '$1js'))})`;
  const rewrite = rewriteForTypes(store, source, (path) => (path.endsWith('.tpl') ? moduleAt(path) : undefined));
  const program = readProgram(source, { ...syntax, rewrite });
  const { assigned, keys } = survey(program, varName);

  code.add('// @ts-check\n');
  writeDeclaration(code, source, setting);

  const known = new Set([...builtIn.keys(), ...(configHelpers ?? [])].filter((name) => NAME.test(name)));
  const free = [...freeNames(program)].filter(({ name }) => name !== varName);
  // Under these options of Eta, any name may exist.
  const isLoose = ({ name }: Identifier): boolean =>
    known.has(name)
      ? name === outputFunctionName && name !== 'output'
      : assigned.has(name) || ((useWith || functionHeader !== '') && !(name in globalThis));
  const loose = new Set(free.filter(isLoose).map(({ name }) => name));
  const uses = free.filter(({ name }) => !loose.has(name) && (known.has(name) || !(name in globalThis)));
  const used = new Set(uses.map(({ name }) => name));
  const scope = moduleAt(`${dist}/features/types/scope.js`);
  const names = configHelpers ? unionOf(configHelpers) : 'string';
  const typeOf = (path: string | undefined): string => (path ? `typeof ${moduleAt(path)}` : 'any');
  const variable = (name: string, type: string): string => `/** @type {${type}} */ let ${name} = $$.any;\n`;

  code.quietly(
    `/** @typedef {${moduleAt(`${dist}/index.js`)}.Load} $$Features */\n` +
      `/** @typedef {${scope}.PropsOf<$$Declared, ${used.has('rest')}>} $$Props */\n` +
      `/** @typedef {${scope}.HelpersOf<${typeOf(config)}, ${names}, ${syntax.likeEta ? `${scope}.EtaHelpers` : '{}'}>} Helpers */\n` +
      `/** @param {${scope}.Tools & { helpers: Helpers }} $$ */\nexport default function ($$) {\n` +
      // A component's `it` holds its props, and nothing of `ctx.state`.
      variable(varName, isComponentFile(site, file) ? '$$Declared' : `${scope}.It<${typeOf(server)}, $$Declared>`) +
      [...loose].map((name) => variable(name, 'any')).join('') +
      // Only a name with a written type can narrow by a call, as `load.ctx.throw()` does.
      [...used].map((name) => variable(name, `Helpers['${name}']`)).join('') +
      `const { ${[...known].filter((name) => name !== varName && !used.has(name) && !loose.has(name))} } = $$.helpers;\n`,
  );
  // A helper that does not exist is reported here, and one that does is looked up here.
  for (const { name, start } of uses) {
    code.add('$$.helpers.');
    code.copy(name, program.offsetOf(start), SERVES.origin);
    code.add(';\n');
  }
  code.quietly('return async function () {\n');
  writeBody(code, program, {
    helpers: new Set(uses),
    data: `{ ...${[varName, ...[...keys].map((key) => `${key}: ${varName}.${key}`)]} }`,
    typeOfPartial(name) {
      const path =
        name && store.locate(name, { folder, prefers: syntax.likeEta ? folder : undefined, links: undefined });
      return path?.endsWith('.tpl') ? `${moduleAt(path)}.$$Declared` : undefined;
    },
    typeOfFormHelper(helper, name) {
      const file = name === undefined ? server : linkedBy(site, folder, name)?.server;
      if (!file || configHelpers?.includes(helper)) return undefined;
      return `${moduleAt(`${dist}/features/types/forms.js`)}.ForAction<Helpers['${helper}'], ${typeOf(file)}>`;
    },
    typeOfQuery(name, keys, isWhole) {
      const link = name === undefined ? { server, inBrackets: [] } : linkedBy(site, folder, name);
      if (!link) return undefined;
      const written = [link.inBrackets, keys].map(unionOf);
      return `${moduleAt(`${dist}/features/types/query.js`)}.QueryOf<${typeOf(link.server)}, ${written}, ${isWhole && name?.includes('?') === false}>`;
    },
  });
  code.quietly('\n}}\n');
  return code;
}

/** The type stands in a comment, which a name must not end. */
function unionOf(names: string[]): string {
  return names.map((name) => JSON.stringify(name).replaceAll('*/', '*\\/')).join(' | ') || 'never';
}

function writeDeclaration(code: VirtualText, source: Source, { site: { store } }: Setting): void {
  const comment = /\bit\s*:/.test(source.text)
    ? parse(source, store.options.syntax).find(
        (token): token is Tag => token.kind === 'comment' && DECLARATION.test(token.code),
      )
    : undefined;
  code.add('/** @typedef {');
  if (comment) {
    const type = comment.code.replace(DECLARATION, '');
    // A comment inside it would end the one around it.
    const plain = type.replace(/(['"]).*?\1|\/\*[\s\S]*?\*\/|\/\/.*|;$/g, (found, quote) =>
      quote ? found.replaceAll('*/', '* ') : found.replace(/./g, ' '),
    );
    const offset = comment.offset + comment.code.length - type.length;
    let done = 0;
    // `import('./db')` needs no ending, as when the site runs.
    for (const { 0: whole, 1: name = '', index } of plain.matchAll(BARE_IMPORT)) {
      const path = join(dirname(source.file), name);
      code.copy(plain.slice(done, index + whole.length), offset + done);
      if (statOf(`${path}.ts`) ?? statOf(`${path}.js`) ?? statOf(`${path}.d.ts`)) code.add('.js');
      else if (statOf(path)?.isDirectory()) code.add('/index.js');
      done = index + whole.length;
    }
    code.copy(plain.slice(done), offset + done);
  } else code.add('any');
  code.add('} $$Declared */\n');
}
