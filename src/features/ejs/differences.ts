import type { AnyNode } from 'acorn';
import { type Template, type TemplateStore, translate } from '../../core/api.js';
import { dialectOf } from '../../lib/syntax/dialect.js';
import { calleeOf, resultsOf } from '../../lib/syntax/expressions.js';
import { childrenOf, printOf } from '../../lib/syntax/program.js';
import { adviceFor } from './advice.js';
import { type Places, placesOf } from './escapes.js';
import { reportOpenStart } from './partial-places.js';

const GIVES_PLAIN = /^(?:Number|Boolean|parse(?:Int|Float)|Math\.\w+)$|\.toFixed$/;

/** The places in which the usual value, such as a URL, a word or a colour, prints as it does in EJS. */
const TAKES_USUAL_DATA =
  /^(?:url|url-list|refresh|query|value|enclosed|cdata|text|script-string|style|style-string|\w+-name)$/;

/** For `check`: reports each tag of an EJS template for which some value prints otherwise than in EJS. */
export function reportDifferences(template: Template, store: TemplateStore): void {
  if (!dialectOf(template.syntax)?.readsPlaces) return;
  const { program, escapeOf } = translate(template, template.format, template.syntax, undefined);
  const visit = (node: AnyNode): void => {
    const print = printOf(node);
    const place = print?.value && escapeOf(print.index);
    const places = place && placesOf(place);
    if (print?.value && places && !resultsOf(print.value).every((result) => isSure(result, places.safe?.rule))) {
      const { where, which, fix } = adviceFor(places.safe);
      template.report('MAY_DIFFER', `this tag may print otherwise than in EJS: ${where}, ${which}`, place.at ?? 0, {
        hint: fix,
        isUnlikely: !isLikelyBreak(places),
      });
    }
    if (place) reportOpenStart(place, template, store);
    childrenOf(node).forEach(visit);
  };
  visit(program.tree);
}

/** Whether ordinary data differs here, as code in a script does, and not only hostile data. */
function isLikelyBreak({ safe, spots }: Places): boolean {
  if (!safe || !TAKES_USUAL_DATA.test(safe.rule)) return true;
  // Only after the name of a property does a style take one value. Elsewhere the value is a piece of a stylesheet.
  const isPieceOfStyle = ({ startsDeclaration, preceding }: Places['spots'][0]): boolean =>
    startsDeclaration || /[>}]\s*$/.test(preceding);
  return safe.rule === 'style' && spots.some(isPieceOfStyle);
}

/** Whether the code itself shows that the value is harmless. */
function isSure(node: AnyNode, rule: string | undefined): boolean {
  if (rule === undefined) return false;
  if (node.type === 'Literal') return typeof node.value === 'number' || typeof node.value === 'boolean';
  if (node.type === 'BinaryExpression') return node.operator !== '+';
  if (node.type === 'UnaryExpression') return /^[-+!]$/.test(node.operator);
  if (node.type === 'MemberExpression')
    return !node.computed && 'name' in node.property && node.property.name === 'length';
  const callee = calleeOf(node);
  return GIVES_PLAIN.test(callee) || (callee === 'encodeURIComponent' && rule === 'query') || callee === 'attrs';
}
