// Reads from a script's syntax tree which other files it needs.

import { type AnyNode, type NewExpression, parse } from 'acorn';

export interface Reference {
  readonly specifier: string;
  /**
   * `typed` is an import that says `with { type }`, as a browser needs for anything but a script.
   * `url` is `new URL(specifier, import.meta.url)`, and `classic` is such a URL given to a worker that is no module.
   */
  readonly kind: 'import' | 'typed' | 'url' | 'classic';
}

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
  const pending: unknown[] = [parseScript(text, 'module')];
  for (const value of pending) {
    if (typeof value !== 'object' || value === null) continue;
    const node = value as AnyNode;
    if ('source' in node && node.source?.type === 'Literal') {
      const isTyped = node.type === 'ImportExpression' ? Boolean(node.options) : node.attributes.length > 0;
      references.push({ specifier: String(node.source.value), kind: isTyped ? 'typed' : 'import' });
      continue;
    }
    if (node.type === 'NewExpression') {
      if (isClassicWorker(node)) classicUrls.add(node.arguments[0]);
      const specifier = fileUrlOf(node);
      if (specifier !== undefined) references.push({ specifier, kind: classicUrls.has(node) ? 'classic' : 'url' });
    }
    for (const child of Object.values(node)) if (typeof child === 'object') pending.push(child);
  }
  return references;
}

function fileUrlOf({ callee, arguments: [first, base] }: NewExpression): string | undefined {
  const isOwnUrl = base?.type === 'MemberExpression' && base.object.type === 'MetaProperty' && nameOf(base) === 'url';
  if (nameOf(callee) !== 'URL' || !isOwnUrl) return undefined;
  if (first?.type === 'Literal') return String(first.value);
  return first?.type === 'TemplateLiteral' && first.expressions.length === 0 ? first.quasis[0]?.value.raw : undefined;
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
