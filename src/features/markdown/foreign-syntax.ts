// For `dev` and `check`: reports what another tool would have rendered, and what prints here as it is written.
import type { Token } from 'markdown-it';
import type { Source } from '../../lib/error.js';
import type { Reports } from '../../lib/reports.js';

/** A changelog may have thousands, which would crowd out every other report. */
const MOST_OF_A_KIND = 10;
const IN_TEMPLATE = 'Write the result here, or move it to the layout.';

/** Each pattern matches only the start of a construct, so that its end is not reported too. */
const KINDS: [pattern: RegExp, what: string, fix: string][] = [
  [
    /(?<!\{)\{%(?!-?\s*(?:end|els))/g,
    '{% %} is a tag of Liquid or Nunjucks',
    `${IN_TEMPLATE} Code needs no {% raw %}.`,
  ],
  [/\{\{[<%](?!\s*\/)/g, '{{< >}} is a shortcode of Hugo', 'Write its HTML here, or make it a component.'],
  [/\{\{(?![<%])(?=.*\}\})/g, '{{ }} is a variable of another template language', IN_TEMPLATE],
  [/\{:(?=[ .#:\w][^}\n]*\})/g, '{: } gives attributes in kramdown', 'Write the element as HTML.'],
  [/^[ \t>]*:{3,}[ \t]*[\w{]/gm, '::: opens a container of another tool', 'Write an alert, as in "> [!NOTE]".'],
  [/^[ \t>]*(?:!!!|\?\?\?\+?)[ \t]+\w/gm, '!!! opens an admonition of MkDocs', 'Write an alert, as in "> [!NOTE]".'],
  [/\$\$(?:[^$]|\$(?!\$))*(?:\$\$|$)/g, '$$ marks maths', 'Add a plugin for maths in markdown.setup: see recipes.md.'],
];
const CODE = /(?<!`)(`+)(?!`).*?(?<!`)\1(?!`)|<(pre|code|script|style|textarea)\b.*?<\/\2>|<!--.*?-->|\\[{$:!]/gis;

export function reportForeignSyntax(reports: Reports, file: Source, tokens: Token[], env: object): void {
  const { text } = file;
  const lineStarts = [0, ...[...text.matchAll(/\n/g)].map(({ index }) => index + 1)];
  const report = (offset: number, reason: string, hint: string): void =>
    reports.add('FOREIGN_SYNTAX', reason, { file: file.file, text, offset, hint });
  const found = KINDS.map(() => new Set<number>());
  let lines = [0, 0];
  for (const token of tokens) {
    // A table's cell has no lines of its own.
    lines = token.map ?? lines;
    if (token.type !== 'inline' && token.type !== 'html_block') continue;
    const start = lineStarts[lines[0] as number] ?? 0;
    const source = text.slice(start, lineStarts[lines[1] as number]).replace(CODE, (code) => '_'.repeat(code.length));
    // What a plugin has rendered is no longer among the text.
    const printed = token.children?.map(printedOf).join('') ?? token.content;
    for (const [kind, [pattern]] of KINDS.entries())
      if (printed.search(pattern) !== -1)
        for (const { index } of source.matchAll(pattern)) found[kind]?.add(start + index);
  }
  for (const [kind, [, what, fix]] of KINDS.entries()) {
    const offsets = [...(found[kind] as Set<number>)];
    const unnamed = offsets.length - MOST_OF_A_KIND;
    offsets.slice(0, MOST_OF_A_KIND).forEach((offset, index) => {
      const more = index === MOST_OF_A_KIND - 1 && unnamed > 0 ? `, here and in ${unnamed} more places below` : '';
      report(
        offset,
        `${what}, and prints as it is written${more}`,
        `${fix} If it is meant as text, put it in backticks.`,
      );
    });
  }
  const { refs = {} } = (env as { footnotes?: { refs?: Record<string, number> } }).footnotes ?? {};
  for (const [label, number] of Object.entries(refs)) {
    const name = `[^${label.slice(1)}]`;
    const hint = `Write ${name} in the text, or remove the footnote.`;
    if (number === -1) report(text.indexOf(`${name}:`), 'nothing refers to this footnote, so it is left out', hint);
  }
}

function printedOf({ type, content }: Token): string {
  return type.endsWith('break') ? '\n' : type === 'text' || type === 'html_inline' ? content : '';
}
