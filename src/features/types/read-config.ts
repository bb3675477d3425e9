import type { AnyNode } from 'acorn';
import { parse } from 'acorn';
import { readText } from '../../lib/files.js';
import { requireLater } from '../../lib/require-later.js';
import { childrenOf } from '../../lib/syntax/program.js';

/** The options that decide how a template is read, and where a name leads. */
export const READING_OPTIONS = ['root', 'templates', 'www', 'modules', 'eta', 'components'];

export interface WrittenConfig {
  /** Those that are written out as plain values. */
  readonly options: Record<string, unknown>;
  /** The names of its helpers, unless code makes them. */
  readonly helpers: string[] | undefined;
}

/** What a config says in so many words. It is never run. */
export function readWrittenConfig(file: string | undefined): WrittenConfig {
  if (file === undefined) return { options: {}, helpers: [] };
  const config = exportOf(file);
  const fields = fieldsOf(config);
  const options = READING_OPTIONS.map((name) => [name, plainValueOf(fields.get(name))]);
  const helpers = fields.get('helpers');
  const isKnown = helpers ? isWhole(helpers) : isWhole(config);
  return {
    options: Object.fromEntries(options.filter(([, value]) => value !== undefined)),
    helpers: isKnown ? [...fieldsOf(helpers).keys()] : undefined,
  };
}

/** Undefined for a file that does not parse, which TypeScript reports itself. */
function exportOf(file: string): AnyNode | undefined {
  try {
    const text = readText(file);
    const { code } = file.endsWith('ts')
      ? (requireLater('esbuild') as typeof import('esbuild')).transformSync(text, { loader: 'ts' })
      : { code: text };
    const { body } = parse(code, { ecmaVersion: 'latest', sourceType: 'module' });
    const given = body.flatMap((node): AnyNode[] => {
      if (node.type === 'ExportDefaultDeclaration') return [node.declaration];
      const isExports = node.type === 'ExpressionStatement' && code.startsWith('module.exports', node.start);
      return isExports && node.expression.type === 'AssignmentExpression' ? [node.expression.right] : [];
    })[0];
    if (given?.type !== 'Identifier') return given;
    const variables = body.flatMap((node) => (node.type === 'VariableDeclaration' ? node.declarations : []));
    return variables.find(({ id }) => id.type === 'Identifier' && id.name === given.name)?.init ?? undefined;
  } catch {
    return undefined;
  }
}

function isWhole(node: AnyNode | undefined): boolean {
  return node?.type === 'ObjectExpression' && node.properties.every((one) => one.type === 'Property' && !one.computed);
}

function fieldsOf(node: AnyNode | undefined): Map<string, AnyNode> {
  const fields = new Map<string, AnyNode>();
  for (const field of node?.type === 'ObjectExpression' ? node.properties : []) {
    if (field.type !== 'Property' || field.computed) continue;
    fields.set(field.key.type === 'Identifier' ? field.key.name : String(plainValueOf(field.key)), field.value);
  }
  return fields;
}

function plainValueOf(node: AnyNode | undefined): unknown {
  if (node?.type === 'Literal') return node.value;
  if (node?.type === 'ArrayExpression') return childrenOf(node).flatMap((item) => plainValueOf(item) ?? []);
  if (node?.type !== 'ObjectExpression') return undefined;
  const entries = [...fieldsOf(node)].map(([key, value]) => [key, plainValueOf(value)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
