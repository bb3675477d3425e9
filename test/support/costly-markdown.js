// Texts that ask a Markdown parser for much more than their length. Each maker gives about `size` characters.
const fill = (piece, size) => piece.repeat(Math.ceil(size / piece.length));
const table = `${'|a'.repeat(256)}\n${'|-'.repeat(256)}\n${'a\n'.repeat(256)}\n`;
const numbered = (size, make) => Array.from({ length: size / 30 }, (_, n) => make(n)).join('');

export const AMPLIFIERS = {
  'tables whose rows lack cells': (size) => fill(table, size),
  'a long link that is used often': (size) => `[a]: /${fill('x', size / 2)}\n\n${fill('[a] ', size / 2)}`,
  'a long title that is used often': (size) => `[a]: / '${fill('"', size / 2)}'\n\n${fill('[a] ', size / 2)}`,
  'a long picture that is used often': (size) => `[a]: /${fill('x', size / 2)}\n\n${fill('![a]', size / 2)}`,
  'deep quotations': (size) => fill(`${'>'.repeat(99)}a\n\n`, size),
  'lazy lines in a deep quotation': (size) => `${'>'.repeat(99)}${fill('a\n', size)}`,
};

export const PIECES = [
  ...['[', ']', '![', '](', ')', '(', '<', '>', '*', '**', '_', '~~', '`', '``', '\\', '&', '&#1', '"', '|', '|-', ':'],
  ...['\n', '\n\n', ' ', '\t', '- ', '1. ', '> ', '# ', '=\n', '```\n', 'a', '語', '[a]', '[a]: ', '[^a]', '[^a]: '],
  ...['http://', 'a://', 'www.', 'a.b', '@', 'a@b.co ', '//', '- [x] ', '> [!TIP]\n'],
];

export const COSTLY = {
  ...AMPLIFIERS,
  'many footnotes': (size) => numbered(size, (n) => `[^${n}]\n\n[^${n}]: a\n\n`),
  'pictures inside pictures': (size) => `${'!['.repeat(90)}${fill('a*', size)}${'](a)'.repeat(90)}`,
  'runs of backticks': (size) => Array.from({ length: Math.sqrt(2 * size) }, (_, n) => `${'`'.repeat(n)}a`).join(''),
  ...Object.fromEntries(
    ['[', '*a', '*a ', '[a](', '[a](<', 'a@b.co ', 'www.', 'www.a.b ', 'http://', 'a://', '- a\n', '\n', '"', '[^'].map(
      (piece) => [`${JSON.stringify(piece)} over and over`, (size) => fill(piece, size)],
    ),
  ),
};
