// A partial's values are escaped as if it began and ended between elements. EJS apps have others, which get a warning.

import type { Template, TemplateStore } from '../../core/api.js';
import type { Escape } from '../../lib/escape/escape.js';
import { describe } from '../../lib/escape/places/state.js';
import type { Tag } from '../../lib/syntax/parse.js';
import { type Spot, takesAll } from './harmless.js';

interface Included {
  readonly name: string;
  readonly where: string;
}

const INCLUDE = /^(?:await\s+)?include\s*\(\s*(["'`])([^"'`]+)\1\s*[,)]/;

/** The escape of a raw tag. It has a `detail` if the tag prints a partial where entities are not enough. */
export function rawEscape(tag: Tag, spots: Spot[]): Escape {
  const name = INCLUDE.exec(tag.code)?.[2];
  const spot = spots.find((one) => !takesAll(one) && one.escape?.rule !== 'enclosed');
  if (!name || !spot) return { rule: 'raw' };
  return { rule: 'raw', at: tag.start, detail: { name, where: describe(spot.state) } satisfies Included };
}

export function reportOpenStart({ rule, at = 0, detail }: Escape, template: Template, store: TemplateStore): void {
  if (rule !== 'raw' || !detail) return;
  const { name, where } = detail as Included;
  let partial: Template;
  try {
    partial = store.find(name, template);
  } catch {
    // Whoever includes or checks it reports that.
    return;
  }
  const { format, text, syntax } = partial;
  if (format !== 'html' || !(text.includes(`${syntax.config.tags[0]}=`) || /\binclude\b/.test(text))) return;
  template.report('PARTIAL_PLACE', `"${name}" is printed inside ${where}, but its values get only entities`, at, {
    hint: 'Move the whole element into the partial. A script or a style may also be a file named a.js.ejs or a.css.ejs.',
  });
}

/** A header may end inside a tag or a script that its footer closes. That is an error in any other template. */
export function allowOpenEnd(template: Template): void {
  const { endsIn } = template;
  if (endsIn === undefined) return;
  template.endsIn = undefined;
  const reason = `the template ends inside ${endsIn}, so values that another template prints there get only entities`;
  template.report('PARTIAL_PLACE', reason, template.text.trimEnd().length, { hint: 'Close it in this file.' });
}
