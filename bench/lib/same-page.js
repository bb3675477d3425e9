import { parse } from 'parse5';

/** Engines differ in the space around tags and in how they spell entities, so pages are compared as parsed. */
function outline(node, lines = []) {
  if (node.nodeName === '#text') {
    const text = node.value.replace(/\s+/g, ' ').trim();
    if (text) lines.push(JSON.stringify(text));
    return lines;
  }
  const attributes = (node.attrs ?? []).map(({ name, value }) => ` ${name}=${JSON.stringify(value)}`);
  lines.push(`<${node.nodeName}${attributes.sort().join('')}>`);
  for (const child of node.childNodes ?? []) outline(child, lines);
  lines.push(`</${node.nodeName}>`);
  return lines;
}

export function assertSamePage(what, actual, expected) {
  const [got, wanted] = [actual, expected].map((html) => outline(parse(String(html))));
  const at = wanted.findIndex((line, index) => line !== got[index]);
  if (at >= 0) throw new Error(`${what} is wrong: it has ${got[at]} where ${wanted[at]} belongs`);
}
