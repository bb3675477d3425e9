// Readers of what parse5 makes of a page.

export function* walk(node) {
  yield node;
  for (const child of (node.content ?? node).childNodes ?? []) yield* walk(child);
}

/** Elements, attribute names and comments, without any text. */
export function structure(node) {
  const children = ((node.content ?? node).childNodes ?? []).filter((child) => child.nodeName !== '#text');
  return [node.nodeName, node.attrs?.map(({ name }) => name), children.map(structure)];
}

export const textOf = (node) => [...walk(node)].map(({ value }) => value ?? '').join('');
export const attributeOf = (node, name) => node.attrs.find((attribute) => attribute.name === name).value;
