// Reads from a script's syntax tree which other files it needs.

import { type AnyNode, type NewExpression, parse } from 'acorn';

export interface Reference {
  readonly specifier: string;
  /**
   * `typed` is an import that says `with { type }`, as a browser needs for anything but a script.
   * `url` is `new URL(specifier, import.meta.url)`, and `classic` is such a URL given to a worker that is no module.
   * `computed` is such a URL whose path is no plain string, or `import.meta.resolve()`. Its specifier is empty.
   */
  readonly kind: 'import' | 'typed' | 'url' | 'classic' | 'computed';
}

const COMPUTED: Reference = { specifier: '', kind: 'computed' };
// Most scripts match neither of these, and so need not be parsed.
const DECORATOR = /(?:^|[{};])[ \t]*(?:export |static )?(@[\w$]+|accessor(?= ))/m;
const USING = /\busing[ \t]+[\w$]+\s*(?:=|of\b)/;

export function parseScript(text: string, sourceType: 'script' | 'module'): AnyNode | undefined {
  try {
    return parse(text, { ecmaVersion: 'latest', sourceType });
  } catch {
    return undefined;
  }
}

/** A text that is no valid module has no references. It may be a classic script, which is served as it is. */
export function referencesIn(text: string): Reference[] {
  if (!/\bimport\b|\bexport\b[^;]*?\bfrom\b/.test(text)) return [];
  const references: Reference[] = [];
  const classicUrls = new Set<unknown>();
  for (const node of nodesOf(parseScript(text, 'module'))) {
    if ('source' in node && node.source?.type === 'Literal') {
      const isTyped = node.type === 'ImportExpression' ? Boolean(node.options) : node.attributes.length > 0;
      references.push({ specifier: String(node.source.value), kind: isTyped ? 'typed' : 'import' });
      continue;
    }
    if (node.type === 'NewExpression') {
      if (isClassicWorker(node)) classicUrls.add(node.arguments[0]);
      if (!isFileUrl(node)) continue;
      const specifier = plainString(node.arguments[0]);
      const kind = classicUrls.has(node) ? 'classic' : 'url';
      references.push(specifier === undefined ? COMPUTED : { specifier, kind });
    } else if (node.type === 'CallExpression' && isOfImportMeta(node.callee, 'resolve')) references.push(COMPUTED);
  }
  return references;
}

/** The first word of syntax in a plain script that some of today's browsers lack. */
export function newSyntaxIn(text: string): string | undefined {
  const decorator = DECORATOR.exec(text)?.[1];
  if (!decorator && !USING.test(text)) return undefined;
  const tree = parseScript(text, 'module') ?? parseScript(text, 'script');
  // The parser knows `using`, and no decorators.
  if (!tree) return decorator;
  return nodesOf(tree).some((node) => node.type === 'VariableDeclaration' && node.kind.endsWith('using'))
    ? 'using'
    : undefined;
}

/** All the nodes of a tree, each before its children. */
function nodesOf(tree: AnyNode | undefined): AnyNode[] {
  const values: object[] = tree ? [tree] : [];
  for (const value of values)
    for (const child of Object.values(value)) if (typeof child === 'object' && child !== null) values.push(child);
  return values.filter((value) => 'type' in value) as AnyNode[];
}

function isFileUrl({ callee, arguments: [, base] }: NewExpression): boolean {
  return nameOf(callee) === 'URL' && isOfImportMeta(base, 'url');
}

function isOfImportMeta(node: AnyNode | undefined, name: string): boolean {
  return node?.type === 'MemberExpression' && node.object.type === 'MetaProperty' && nameOf(node) === name;
}

function plainString(node: AnyNode | undefined): string | undefined {
  if (node?.type === 'Literal') return String(node.value);
  return node?.type === 'TemplateLiteral' && node.expressions.length === 0 ? node.quasis[0]?.value.raw : undefined;
}

function isClassicWorker({ callee, arguments: [, options] }: NewExpression): boolean {
  if (nameOf(callee) !== 'Worker' && nameOf(callee) !== 'SharedWorker') return false;
  if (options?.type !== 'ObjectExpression') return options === undefined || options.type === 'Literal';
  return options.properties.every(
    (option) => option.type === 'Property' && (nameOf(option.key) !== 'type' || nameOf(option.value) === 'classic'),
  );
}

function nameOf(node: AnyNode): unknown {
  if (node.type === 'MemberExpression') return nameOf(node.property);
  return node.type === 'Identifier' ? node.name : node.type === 'Literal' ? node.value : undefined;
}
