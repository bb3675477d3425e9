// With the option `components`, a Markdown file may use `<x-card>`.
import type { MarkdownIt, Token } from 'markdown-it';
import type { SiteOutput } from '../../core/api.js';
import { contentOf, type Html, Prose } from '../../lib/escape/html.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { withComponents } from '../components/index.js';
import type { MarkdownFile } from './file.js';

export function usesComponents({ components }: { components?: boolean }, html: string): boolean {
  return components === true && /<\/?x-/i.test(html);
}

/** Runs the components in the HTML of a file. It gives a promise only if one of them awaits. */
export function runComponents(output: SiteOutput, file: MarkdownFile, html: string): Eventual<Html> {
  const printed = withComponents(output, output.render.store.open(file.path), html);
  return then(printed, (done) => new Prose(contentOf(done)));
}

/** Markdown takes most tags for a part of a paragraph, which would put a card inside a `<p>`, or end it inside one. */
export function keepComponentsOutOfParagraphs(parser: MarkdownIt): void {
  parser.core.ruler.push('components', (state) => {
    const { tokens } = state;
    for (let index = tokens.length - 2; index > 0; index--) {
      const [opening, { children }, closing] = tokens.slice(index - 1, index + 2) as [Token, Token, Token];
      if (opening.type !== 'paragraph_open' || !children?.some((child) => nestingOf(child) !== undefined)) continue;
      let depth = 0;
      const depths = children.map((child) => (depth += nestingOf(child) ?? 0));
      const first = nestingOf(children[0] as Token);
      const isWhole = first !== undefined && first >= 0 && depths.indexOf(0) === depths.length - 1;
      if (isWhole) opening.hidden = closing.hidden = true;
      else if (depth < 0 && nestingOf(children.at(-1) as Token) === -1)
        tokens.splice(index + 2, 0, asBlock(children.pop()));
      else if (first === 1 && !depths.includes(0)) tokens.splice(index - 1, 0, asBlock(children.shift()));
    }
  });
}

/** It is 1 for the start tag of an `x-` element, -1 for its end tag, and 0 for a tag that closes itself. */
function nestingOf({ type, content }: Token): number | undefined {
  if (type !== 'html_inline' || !/^<\/?x-/i.test(content)) return undefined;
  return content[1] === '/' ? -1 : content.endsWith('/>') ? 0 : 1;
}

function asBlock(tag: Token | undefined): Token {
  return Object.assign(tag as Token, { type: 'html_block', block: true, content: `${tag?.content}\n` });
}
