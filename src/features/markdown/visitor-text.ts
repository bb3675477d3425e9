// Renders a visitor's Markdown within a budget. A short text can ask for a huge page: a table fills in the cells that
// its rows lack, and a link's definition is printed again for each use.
import type { MarkdownIt, Token } from 'markdown-it';
import { escapeHtml } from '../../lib/escape/text.js';
import { isSafeUrl, REFUSED_URL } from '../../lib/escape/url.js';
import type { Limits } from '../../lib/limits.js';
import { memo } from '../../lib/memo.js';
import { addGithubSyntax, footnoteEnv } from './github.js';
import { createParser, tooDeep } from './parser.js';

/** What a text may use for each of its characters. A short one counts as `HEADROOM` characters longer. */
const PER_CHARACTER = { tokens: 3, steps: 30, output: 20 };
const HEADROOM = 200;
const STEPS_PER_TOKEN = 10;
/** The text before a bare address, and the three tokens of its link. */
const TOKENS_PER_LINK = 4;
/** The test of whether `www.` or `http:` begins an address. */
const STEPS_PER_ADDRESS = 25;
const OVER_BUDGET = Symbol('over budget');

/** What is left for the text that is being parsed. Parsing never waits, so there is only one such text. */
const left = { tokens: 0, steps: 0 };
let schemes: ReadonlySet<string> | undefined;

function spend(what: keyof typeof left, amount = 1): false {
  left[what] -= amount;
  if (left[what] < 0) throw OVER_BUDGET;
  return false;
}

const parserFor = memo((depth): MarkdownIt => {
  const parser = createParser(false, Number(depth));
  parser.validateLink = (href) => spend('tokens', TOKENS_PER_LINK) || isSafeUrl(href, true, schemes);
  parser.renderer.rules.link_open = (tokens, index, options, _, renderer) => {
    const token = tokens[index] as Token;
    if (!isSafeUrl(String(token.attrGet('href')), false, schemes)) token.attrSet('href', REFUSED_URL);
    return renderer.renderToken(tokens, index, options);
  };
  addGithubSyntax(parser);
  countWork(parser);
  return parser;
});

function countWork({ block, core, inline, linkify }: MarkdownIt): void {
  block.State = class extends block.State {
    override push(...token: Parameters<InstanceType<typeof block.State>['push']>): Token {
      return spend('tokens') || super.push(...token);
    }
  };
  inline.State = class extends inline.State {
    override push(...token: Parameters<InstanceType<typeof inline.State>['push']>): Token {
      return spend('tokens', this.pending ? 2 : 1) || super.push(...token);
    }
  };
  // These rules match nothing. They come first, so they run whenever the parser looks at a line or a place in one.
  const step = (): false => spend('steps');
  block.ruler.before('table', 'budget', step, { alt: ['paragraph', 'reference', 'blockquote', 'list'] });
  inline.ruler.before('text', 'budget', step);
  const skipToken = inline.skipToken.bind(inline);
  inline.skipToken = (state) => step() || skipToken(state);
  // The list of footnotes copies the tokens once for each note, and has a link back for each use.
  core.ruler.before('footnote_tail', 'budget', ({ env, tokens }) => {
    for (const { count = 1 } of (env.footnotes as { list?: { count?: number }[] })?.list ?? []) {
      spend('steps', tokens.length / 10);
      spend('tokens', count);
    }
  });
  const testSchemaAt = linkify.testSchemaAt.bind(linkify);
  linkify.testSchemaAt = (...place) => spend('steps', STEPS_PER_ADDRESS) || testSchemaAt(...place);
}

/** One comment must not fail the page that it stands on, and none of it may be lost. So past a bound it is plain text. */
export function renderVisitorText(text: string, limits: Limits, moreSchemes?: ReadonlySet<string>): string {
  schemes = moreSchemes;
  return (text.length > limits.bodyBytes ? undefined : render(text, limits)) ?? `<pre>${escapeHtml(text)}</pre>\n`;
}

function render(text: string, { proseDepth, proseTokens }: Limits): string | undefined {
  const parser = parserFor(String(proseDepth));
  const size = text.length + HEADROOM;
  const env = footnoteEnv(text);
  left.tokens = Math.min(size * PER_CHARACTER.tokens, proseTokens);
  left.steps = Math.min(size * PER_CHARACTER.steps, proseTokens * STEPS_PER_TOKEN);
  let tokens: Token[];
  try {
    tokens = parser.parse(text, env);
  } catch (error) {
    if (error === OVER_BUDGET) return undefined;
    throw error;
  }
  const most = size * PER_CHARACTER.output;
  if (tooDeep(tokens, proseDepth) || attributeLength(tokens) > most) return undefined;
  const html = parser.renderer.render(tokens, parser.options, env);
  return html.length > most ? undefined : html;
}

function attributeLength(tokens: Token[]): number {
  let length = 0;
  for (const { attrs, children } of tokens) {
    for (const [, value] of attrs ?? []) length += String(value).length;
    if (children) length += attributeLength(children);
  }
  return length;
}
