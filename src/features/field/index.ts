import { shapeOf } from '../../actions/shapes.js';
import { fieldName } from '../../actions/validate.js';
import { MatryoshkaError } from '../../compile/error.js';
import { readTags } from '../../markup/html.js';
import type { Data } from '../../render/data.js';
import { Attributes } from '../../render/escape/tag.js';
import type { Template } from '../../render/template.js';
import type { Feature } from '../../site/feature.js';
import { type Run, SiteHelper } from '../../site/request.js';
import { rulesOf } from './rules.js';

/** What is known of the tag that the attributes go into. */
interface Input {
  readonly element: string;
  get(attribute: string): string | undefined;
}

const SECRET = /pass(?:word|wd|phrase)(?![_-]?(?:hint|question))|\bpwd\b/i;
const OFF = /^(?:|0|false|off|no)$/i;

declare module '../../render/helper-types.js' {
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
  const body = shapeOf(run.definition?.body);
  // `who.age` is how `it.errors` spells the field `who[age]`.
  const isNested = given.includes('.') && rulesOf(body, given.split('.')).choices.length > 0;
  const name = isNested ? given.replace(/\.([^.]+)/g, '[$1]') : given;
  const path = name.split(/[[\]]+/).filter(Boolean);
  const value = path.reduce<unknown>(
    (holder, key) => (Object.hasOwn(Object(holder), key) ? Object(holder)[key] : undefined),
    data.values,
  );
  const key = fieldName(path);
  // `in` does not count as reading the errors, which the template still has to print.
  const isInvalid = key in Object(data.errors) && !(key in Object.prototype);
  const { choices, ...rules } = rulesOf(body, path);

  function entries({ element, get }: Input): [string, unknown][] {
    const isBoolean =
      typeof value === 'boolean' || (choices.length > 0 && choices.every(({ type }) => type === 'boolean'));
    const isSecret = SECRET.test(name) || choices.some(({ format }) => format === 'password');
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
      step: type === 'number' && choices.some((choice) => choice.type === 'number') ? 'any' : undefined,
    };
    return Object.entries(all).filter(([attribute]) => get(attribute) === undefined);
  }

  // Where the finished tag is never seen, as in a raw tag, only the template's own line can tell a password.
  const isPassword = (): boolean =>
    template.text.split('\n').some((line) => line.includes(name) && /type\s*=\s*["']?password/i.test(line));
  const unplaced = entries({
    element: 'input',
    get: (attribute) => (attribute === 'type' && isPassword() ? 'password' : undefined),
  });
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
