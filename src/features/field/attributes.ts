// One half of the mapping between values and a form. `lib/schema/from-text.ts` is the other.
import type { Template } from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import { Attributes } from '../../lib/escape/tag.js';
import { readTags } from '../../lib/markup/html.js';
import { isTicked, isYesOrNo } from '../../lib/schema/arrange.js';
import type { JsonSchema } from '../../lib/schema/json-schema.js';
import { fieldName } from '../../lib/schema/validate.js';
import { keepLineBreak, sayNoBeforeBox } from './beside.js';
import { minimumOf, rulesOf, stepOf } from './rules.js';

/** What is known of the tag that the attributes go into. */
interface Input {
  readonly element: string;
  get(attribute: string): string | undefined;
}

const SECRET = /pass(?:word|wd|phrase)(?![_-]?(?:hint|question))|\bpwd\b/i;
const ZONED_TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*(?:Z|[+-]\d\d:?\d\d)$/;
/** The part of an ISO time that each type of input holds. */
const DATE_PARTS = new Map([
  ['month', [0, 7]],
  ['date', [0, 10]],
  ['datetime-local', [0, 23]],
  ['time', [11, 23]],
]);

/** The attributes of the field `given`, in a form that has this schema and this state. */
export function attributesOf(
  body: JsonSchema | undefined,
  { values, errors }: { values?: unknown; errors?: unknown },
  template: Template,
  given: string,
): Attributes {
  if (typeof given !== 'string' || given === '') throw new MatryoshkaError('RUNTIME', "field() needs a field's name");
  // `who.age` is how `it.errors` spells the field `who[age]`.
  const isNested = given.includes('.') && rulesOf(body, given.split('.')).variants.length > 0;
  const name = isNested ? given.replace(/\.([^.]+)/g, '[$1]') : given;
  const path = name.split(/[[\]]+/).filter(Boolean);
  const key = fieldName(path);
  // `in` does not count as reading the errors, which the template still has to print.
  const isInvalid = key in Object(errors) && !(key in Object.prototype);
  const { variants, isAlwaysThere, ...rules } = rulesOf(body, path);
  const kinds = variants.filter(({ type }) => type !== 'null');
  const takesBoolean = kinds.length > 0 && kinds.every(({ type }) => type === 'boolean');
  const fallback = variants.find((one) => 'default' in one)?.default;
  const value = path.reduce<unknown>(fieldOf, values) ?? (takesBoolean && fallback === true ? true : undefined);
  const report = (reason: string, hint: string): void =>
    template.report('FIELD', reason, template.find(given) ?? 0, { hint });

  function entries({ element, get }: Input): [string, unknown][] {
    const isBoolean = typeof value === 'boolean' || takesBoolean;
    const isSecret = SECRET.test(name) || variants.some(({ format }) => format === 'password');
    const type = element === 'input' ? (get('type')?.toLowerCase() ?? (isBoolean ? 'checkbox' : 'text')) : element;
    const own = get('value');
    if (type === 'option' && own === undefined)
      report('field() cannot select an <option> without a value', 'Give it one, as in <option value="red">.');
    if (type === 'checkbox' && Array.isArray(fallback) && fallback.length > 0)
      report('these boxes send nothing while none is ticked, so their default is saved', 'Remove the default.');
    if (takesBoolean && (type === 'radio' || type === 'option') && own !== undefined && !isYesOrNo(own))
      report(`a boolean field reads the value "${own}" as true`, 'Give the choices the values "true" and "false".');
    const isOwnChosen = (): boolean =>
      own !== undefined && typeof value === 'boolean' && own !== '' ? isTicked(own) === value : isChosen(value, own);
    if (type === 'option') return [['selected', own !== undefined && isOwnChosen()]];
    const isBox = type === 'checkbox' || type === 'radio';
    const isSwitch = own === undefined || (type === 'checkbox' && (takesBoolean || typeof value === 'boolean'));
    const hasValue = element === 'input' && !isBox && !isSecret && type !== 'password' && type !== 'file';
    const all = {
      name,
      type: type === 'checkbox' ? type : undefined,
      value: hasValue ? textOf(value, type) : undefined,
      checked: isBox && (isSwitch ? isTicked(value) : isOwnChosen()),
      'aria-invalid': isInvalid ? true : undefined,
      ...(type !== 'hidden' && type !== 'button' && { ...rules, min: minimumOf(variants, Number(get('step'))) }),
      step: type === 'number' || type === 'range' ? stepOf(variants) : undefined,
    };
    return Object.entries(all).filter(([attribute]) => get(attribute) === undefined);
  }

  const unplaced = entries({ element: 'input', get: () => undefined });
  const forTag = (text: string): [string, unknown][] => {
    const [tag] = readTags(text);
    return tag ? entries({ element: tag.name, get: (attribute) => tag.get(attribute) }) : unplaced;
  };
  // Where the schema would not read a missing field as false, the form has to say so.
  const needsNo = takesBoolean && value !== undefined && (fallback === true || !(isAlwaysThere || fallback === false));
  return new Attributes(unplaced, forTag, needsNo ? sayNoBeforeBox : keepLineBreak(value));
}

/** A saved record may be an instance of a class, whose fields are getters. */
function fieldOf(holder: unknown, key: string): unknown {
  const isData = typeof holder === 'object' && holder !== null && (Object.hasOwn(holder, key) || !(key in {}));
  const value = isData ? Reflect.get(holder, key) : undefined;
  return typeof value === 'function' ? undefined : value;
}

function isChosen(value: unknown, own: string | undefined): boolean {
  return [value].flat().some((one) => textOf(one, 'text') === own);
}

/** Times are shown in UTC, as they are read. A visitor may send a list or an object under any name. */
function textOf(value: unknown, type: string): string | undefined {
  const part = DATE_PARTS.get(type);
  const date = part && typeof value === 'string' && ZONED_TIME.test(value) ? new Date(value) : value;
  if (!(date instanceof Date) || Number.isNaN(date.getTime()))
    return value == null || typeof value === 'object' ? undefined : String(value);
  return date
    .toISOString()
    .slice(...(part ?? []))
    .replace(/(?::00)?\.000$/, '');
}
