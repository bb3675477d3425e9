import type { Template } from '../../core/api.js';
import { parse } from '../../lib/syntax/parse.js';
import { expressionOf } from './literals.js';

/**
 * Source that has no file ending is read as a `.tpl` template, in which `<%- value %>` prints nothing. Where EJS is
 * turned on, its author most likely meant it to print, so this is reported in production too.
 */
export function reportDashedValues(template: Template): void {
  if (template.path !== undefined || template.language || !template.text) return;
  for (const tag of parse(template, template.syntax)) {
    if (tag.kind !== 'code' || !tag.isDashed || !expressionOf(tag.code)) continue;
    template.report('UNPRINTED', 'this source is not read as EJS, so <%- %> prints nothing', tag.start, {
      hint: 'To read it as EJS, set ejs: { strings: true }, or define() it under a name that ends in .ejs. Otherwise write <%~ %>.',
    });
  }
}
