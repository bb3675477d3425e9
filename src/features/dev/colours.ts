/** A stretch of source and what it is. */
export type Token = [kind: string, start: number, end: number];

// Patterns and no parser, because the source that is shown is often the one that does not parse.
const KEYWORDS =
  'as async await break case catch class const continue default delete else export extends false finally for from ' +
  'function if import in instanceof interface let new null of return switch this throw true try type typeof undefined ' +
  'var void while yield';
const QUOTED = /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\[\s\S]|[^`\\])*`/.source;
const CODE = new RegExp(
  String.raw`(?<comment>//.*|/\*[\s\S]*?(?:\*/|$))|(?<string>${QUOTED})|(?<number>\b\d[\w.]*)|` +
    String.raw`(?<keyword>(?<![.\w$])(?:${KEYWORDS.replaceAll(' ', '|')})(?![\w$:]))|(?<call>[\w$]+(?=\())|[\w$]+`,
  'g',
);
const MARKUP =
  /(?<comment><!--[\s\S]*?(?:-->|$))|(?<element><[/!]?[a-z][\w:-]*|\/?>)|(?<string>(?<==)(?:"[^"]*"|'[^']*'))/gi;

export function codeTokens(text: string, offset = 0, pattern = CODE): Token[] {
  return [...text.matchAll(pattern)].flatMap(({ 0: match, index, groups = {} }) => {
    const kind = Object.keys(groups).find((name) => groups[name] !== undefined);
    return kind ? [[kind, offset + index, offset + index + match.length] as Token] : [];
  });
}

export function templateTokens(text: string, [open, close]: readonly [string, string]): Token[] {
  const tokens: Token[] = [];
  const stretches: [start: number, end: number][] = [];
  let markup = '';
  let at = 0;
  for (let start = text.indexOf(open); start !== -1; start = text.indexOf(open, at)) {
    const from = start + open.length + (/^[-_]?[=~#]?/.exec(text.slice(start + open.length))?.[0].length ?? 0);
    const closing = text.indexOf(close, from);
    const [to, end] = closing === -1 ? [text.length, text.length] : [closing, closing + close.length];
    if (text[from - 1] === '#') tokens.push(['comment', start, end]);
    else tokens.push(['tag', start, from], ...codeTokens(text.slice(from, to), from), ['tag', to, end]);
    stretches.push([at, start]);
    markup += text.slice(at, start) + ' '.repeat(end - start);
    at = end;
  }
  stretches.push([at, text.length]);
  // An attribute's quotes may enclose a tag, so the markup is read whole, and then cut where the tags stand.
  let first = 0;
  for (const [kind, start, end] of codeTokens(markup + text.slice(at), 0, MARKUP)) {
    while ((stretches[first]?.[1] ?? Infinity) <= start) first++;
    for (let index = first, next = stretches[index]; next && next[0] < end; next = stretches[++index])
      tokens.push([kind, Math.max(start, next[0]), Math.min(end, next[1])]);
  }
  return tokens;
}
