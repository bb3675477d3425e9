// What GitHub reads beyond markdown-it's own syntax: footnotes, task lists and alerts.
import { createHash } from 'node:crypto';
import type { MarkdownIt, StateCore, Token } from 'markdown-it';
import { requireLater } from '../../lib/require-later.js';

const TASK = /^\[([ xX])\](?:[ \t]+|(?=\n))/;
const ALERT = /^\[!(note|tip|important|warning|caution)\][ \t]*/i;

/** Call it after a site's `setup`. These rules come last, so they get only what the site's own plugins have left. */
export function addGithubSyntax(parser: MarkdownIt): void {
  if (!hasRule(parser.block.ruler, /footnote/i) && !hasRule(parser.inline.ruler, /footnote/i)) {
    // The site may have changed how the footnotes print, without a plugin of its own.
    const printers = { ...parser.renderer.rules };
    parser.use(requireLater('markdown-it-footnote'));
    // GitHub has no `^[inline notes]`, and `2^[n]` is ordinary text.
    parser.inline.ruler.disable('footnote_inline');
    const { rules } = parser.renderer;
    const nameOf = rules.footnote_anchor_name as NonNullable<typeof rules.text>;
    // Several posts or comments may stand on one page, so the ids of their footnotes must differ.
    rules.footnote_anchor_name = (tokens, index, options, env, renderer) =>
      nameOf(tokens, index, options, { docId: (env?.footnotePrefix as () => string)?.() }, renderer);
    Object.assign(rules, printers);
  }
  parser.core.ruler.push('github_blocks', (state) => {
    const { tokens } = state;
    for (let index = 2; index < tokens.length; index++) {
      const { content, children } = tokens[index] as Token;
      if (content[0] !== '[' || tokens[index - 1]?.type !== 'paragraph_open' || children?.[0]?.type !== 'text')
        continue;
      const container = tokens[index - 2]?.type;
      if (container === 'list_item_open') markTask(state, index);
      else if (container === 'blockquote_open') markAlert(state, index);
    }
  });
}

/** The `env` for parsing a text. `name` tells its footnotes from those of another text. */
export function footnoteEnv(name: string): { footnotePrefix(): string } {
  let prefix: string | undefined;
  return { footnotePrefix: () => (prefix ??= createHash('sha256').update(name).digest('hex').slice(0, 6)) };
}

/** A ruler has no public way to list its rules. */
export function hasRule(ruler: object, name: RegExp): boolean {
  return (ruler as { __rules__: { name: string }[] }).__rules__.some((rule) => name.test(rule.name));
}

/** Removes a marker from the start of a paragraph, if it is there in the source too, and so was not escaped. */
function takeMarker({ content, children }: Token, marker: RegExp): string | undefined {
  const [written, value] = marker.exec(content) ?? [];
  const first = children?.[0] as Token;
  if (written === undefined || !first.content.startsWith(written.trimEnd())) return undefined;
  first.content = first.content.slice(written.length);
  return value;
}

function markTask({ tokens, Token }: StateCore, index: number): void {
  const inline = tokens[index] as Token;
  const mark = takeMarker(inline, TASK);
  if (mark === undefined) return;
  const box = new Token('html_inline', '', 0);
  box.content = `<input type="checkbox" class="task-list-item-checkbox" disabled${mark === ' ' ? '' : ' checked'}> `;
  inline.children?.unshift(box);
  tokens[index - 2]?.attrJoin('class', 'task-list-item');
}

function markAlert({ tokens, Token }: StateCore, index: number): void {
  const [quote, opening, inline, closing] = tokens.slice(index - 2, index + 2) as [Token, Token, Token, Token];
  const kind = takeMarker(inline, ALERT)?.toLowerCase();
  if (kind === undefined) return;
  let end = index;
  while (tokens[end]?.level !== quote.level || tokens[end]?.type !== 'blockquote_close') end++;
  // With other types, a site's rules for printing quotations leave an alert alone.
  Object.assign(quote, { type: 'alert_box_open', tag: 'div' }).attrJoin(
    'class',
    `markdown-alert markdown-alert-${kind}`,
  );
  Object.assign(tokens[end] as Token, { type: 'alert_box_close', tag: 'div' });
  opening.attrJoin('class', 'markdown-alert-title');

  // The rest of the first line is the title, and the lines after it become a paragraph of their own.
  const children = inline.children as Token[];
  const lineEnd = children.findIndex(({ type, level }) => level === 0 && /^(?:soft|hard)break$/.test(type));
  const rest = lineEnd === -1 ? [] : children.splice(lineEnd).slice(1);
  const first = children[0] as Token;
  if (children.length === 1 && first.content === '') first.content = kind.charAt(0).toUpperCase() + kind.slice(1);
  if (rest.length === 0) return;
  const next = (type: string, tag: string, nesting: -1 | 1): Token => new Token(type, tag, nesting);
  const lineBreak = Object.assign(new Token('text', '', 0), { content: '\n' });
  children.push(next('alert_title_close', closing.tag, -1), lineBreak, next('alert_text_open', opening.tag, 1));
  inline.children = children.concat(rest);
}
