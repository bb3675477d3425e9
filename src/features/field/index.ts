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

const SECRET = /pass(?:word|wd|phrase)|\bpwd\b/i;
const OFF = /^(?:|0|false|off|no)$/i;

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

function attributesOf(run: Run, template: Template, data: Data, name: string): Attributes {
  if (typeof name !== 'string' || name === '') throw new MatryoshkaError('RUNTIME', "field() needs a field's name");
  const path = name.split(/[[\]]+/).filter(Boolean);
  const value = path.reduce<unknown>(
    (holder, key) => (Object.hasOwn(Object(holder), key) ? Object(holder)[key] : undefined),
    data.values,
  );
  const key = fieldName(path);
  // `in` does not count as reading the errors, which the template still has to print.
  const isInvalid = key in Object(data.errors) && !(key in Object.prototype);
  const { choices, ...rules } = rulesOf(shapeOf(run.definition?.body), path);

  function entries({ element, get }: Input): [string, unknown][] {
    const isBoolean =
      typeof value === 'boolean' || (choices.length > 0 && choices.every(({ type }) => type === 'boolean'));
    const isSecret = SECRET.test(name) || choices.some(({ format }) => format === 'password');
    const type = element === 'input' ? (get('type')?.toLowerCase() ?? (isBoolean ? 'checkbox' : 'text')) : element;
    if (type === 'option') return [['selected', isChosen(value, get('value'))]];
    const isBox = type === 'checkbox' || type === 'radio';
    const hasValue = element === 'input' && !isBox && !isSecret && type !== 'password' && type !== 'file';
    const all = {
      name,
      value: hasValue ? textOf(value, type) : undefined,
      checked: isBox && isChosen(value, get('value'), type === 'checkbox' && !Array.isArray(value) && isBoolean),
      'aria-invalid': isInvalid ? true : undefined,
      ...(type !== 'hidden' && type !== 'button' && rules),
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
    return value.toISOString().slice(0, type === 'date' ? 10 : 16);
  return value == null || typeof value === 'object' ? undefined : String(value);
}
