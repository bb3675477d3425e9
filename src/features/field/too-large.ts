// Words the message for a form that was too large: with the schema's own limit if that is the smaller, and translated.
import type { ActionResult, SiteRequest } from '../../core/api.js';
import { type Advice, fillAdvice, TooLarge } from '../../lib/body/too-large.js';
import type { Eventual } from '../../lib/eventual.js';
import { type JsonSchema, jsonSchemaOf } from '../../lib/schema/json-schema.js';
import { anyItemOf, variantsOf } from '../../lib/schema/variants.js';
import { t } from '../lang/index.js';
import { loosest, rulesOf } from './rules.js';

/** A character takes up to four bytes, and each byte three when it is percent-encoded. */
const MOST_BYTES_PER_CHARACTER = 12;

export function wordTooLarge({ run, invalid }: ActionResult<SiteRequest>, next: () => Eventual<void>): Eventual<void> {
  if (!(invalid instanceof TooLarge)) return next();
  const advice = adviceOfSchema(invalid, jsonSchemaOf(run.definition?.body)) ?? invalid.general;
  // The English text is its own key, and comes back unchanged if the site has no translation.
  const text = run.enter(() => t(advice.text, { size: '{size}', count: advice.count }));
  return Promise.resolve(text).then((own) => {
    invalid.reword(fillAdvice({ ...advice, text: own }, own === advice.text ? undefined : run.request.load.lang));
    return next();
  });
}

function adviceOfSchema({ field, excess, general }: TooLarge, body: JsonSchema | undefined): Advice | undefined {
  const { variants } = rulesOf(body, field.split('.'));
  if (excess.limit === 'files') {
    const count = loosest(variants, Math.max, ({ maxItems }) => maxItems);
    return count !== undefined && count < (general.count ?? 0) ? { ...general, count } : undefined;
  }
  const items = variants.flatMap((one) => (one.type === 'array' ? variantsOf(anyItemOf(one)) : one));
  const most = loosest(items, Math.max, ({ maxLength }) => maxLength);
  if (most === undefined || most >= (general.size ?? 0)) return undefined;
  // A field that keeps to its own limit is only the last straw.
  if (excess.limit === 'uploadBytes')
    return excess.size > most ? { text: 'This file is too large. Choose one of up to {size}.', size: most } : undefined;
  return excess.size > most * MOST_BYTES_PER_CHARACTER
    ? { text: 'This text is too long. Use up to {count} characters.', count: most }
    : undefined;
}
