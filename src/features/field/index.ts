import { type Feature, type Run, SiteHelper, type Template } from '../../core/api.js';
import type { Data } from '../../lib/data.js';
import { MatryoshkaError } from '../../lib/error.js';
import { Attributes } from '../../lib/escape/tag.js';
import { readTags } from '../../lib/markup/html.js';
import { jsonSchemaOf } from '../../lib/schema/json-schema.js';
import { fieldName } from '../../lib/schema/validate.js';
import { rulesOf } from './rules.js';

/** What is known of the tag that the attributes go into. */
interface Input {
  readonly element: string;
  get(attribute: string): string | undefined;
}

const SECRET = /pass(?:word|wd|phrase)(?![_-]?(?:hint|question))|\bpwd\b/i;
const OFF = /^(?:|0|false|off|no)$/i;

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    /** The attributes of a form's field. */
    field(name: string): Attributes;
  }
}

export const field: Feature = {
  setup: () => ({
    helpers: {
      field: new SiteHelper(
        ({ render }, template, data) =>
          (name: string) =>
            attributesOf(render.running, template, data, name),
      ),
    },
  }),
};

function attributesOf(run: Run, template: Template, data: Data, given: string): Attributes {
  if (typeof given !== 'string' || given === '') throw new MatryoshkaError('RUNTIME', "field() needs a field's name");
  const body = jsonSchemaOf(run.definition?.body);
  // `who.age` is how `it.errors` spells the field `who[age]`.
  const isNested = given.includes('.') && rulesOf(body, given.split('.')).variants.length > 0;
  const name = isNested ? given.replace(/\.([^.]+)/g, '[$1]') : given;
  const path = name.split(/[[\]]+/).filter(Boolean);
  const value = path.reduce<unknown>(
    (holder, key) => (Object.hasOwn(Object(holder), key) ? Object(holder)[key] : undefined),
    data.values,
  );
  const key = fieldName(path);
  // `in` does not count as reading the errors, which the template still has to print.
  const isInvalid = key in Object(data.errors) && !(key in Object.prototype);
  const { variants, ...rules } = rulesOf(body, path);

  function entries({ element, get }: Input): [string, unknown][] {
    const isBoolean =
      typeof value === 'boolean' || (variants.length > 0 && variants.every(({ type }) => type === 'boolean'));
    const isSecret = SECRET.test(name) || variants.some(({ format }) => format === 'password');
    const type = element === 'input' ? (get('type')?.toLowerCase() ?? (isBoolean ? 'checkbox' : 'text')) : element;
    const own = get('value');
    if (type === 'option' && own === undefined)
      template.report('FIELD', 'field() cannot select an <option> without a value', template.find(given) ?? 0, {
        hint: 'Give it one, as in <option value="red">.',
      });
    if (type === 'option') return [['selected', own !== undefined && isChosen(value, own)]];
    const isBox = type === 'checkbox' || type === 'radio';
    const hasValue = element === 'input' && !isBox && !isSecret && type !== 'password' && type !== 'file';
    const all = {
      name,
      type: type === 'checkbox' ? type : undefined,
      value: hasValue ? textOf(value, type) : undefined,
      checked: isBox && isChosen(value, own, type === 'checkbox' && !Array.isArray(value) && isBoolean),
      'aria-invalid': isInvalid ? true : undefined,
      ...(type !== 'hidden' && type !== 'button' && rules),
      // A browser takes only whole steps from `min`, unless it is told otherwise.
      step: type === 'number' && variants.some((variant) => variant.type === 'number') ? 'any' : undefined,
    };
    return Object.entries(all).filter(([attribute]) => get(attribute) === undefined);
  }

  const unplaced = entries({ element: 'input', get: () => undefined });
  return new Attributes(unplaced, (text) => {
    const [tag] = readTags(text);
    return tag ? entries({ element: tag.name, get: (attribute) => tag.get(attribute) }) : unplaced;
  });
}

function isChosen(value: unknown, own: string | undefined, isYesOrNo = false): boolean {
  if (own === undefined || isYesOrNo) return [value].flat().some((one) => one != null && !OFF.test(String(one)));
  return [value].flat().some((one) => one != null && String(one) === own);
}

/** A visitor may send a list or an object under any name. */
function textOf(value: unknown, type: string): string | undefined {
  if (value instanceof Date && !Number.isNaN(value.getTime()))
    return value.toISOString().slice(type === 'time' ? 11 : 0, type === 'date' ? 10 : type === 'month' ? 7 : 16);
  return value == null || typeof value === 'object' ? undefined : String(value);
}
