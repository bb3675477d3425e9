export const ATTRIBUTES_HINT = 'Write the attribute in the template, or print it with attrs({ name: value }).';

/** Why a value was not printed, and what to do. */
export const REFUSALS = {
  url: [
    'a URL with a scheme that is not known to be safe prints as about:invalid',
    'To link to another scheme, write it in the template, as in href="slack://<%= path %>", or add it to the option "schemes".',
  ],
  style: [
    'a value that is not one plain CSS value prints as invalid',
    'Write the property, the ";" and any url() in the template, or use attrs({ style: { ... } }).',
  ],
  name: [
    'a value that cannot name an element or an attribute here prints as invalid',
    'Write the name in the template.',
  ],
  attributes: ['a value between attributes that is more than plain names prints nothing', ATTRIBUTES_HINT],
  object: [
    'a value that is not a JSON object prints as {} in this htmx attribute',
    'Print an object, or write the "js:" and its code in the template.',
  ],
  pair: ['a value that would not stay one value for htmx prints as invalid', 'Put quotes around it in the template.'],
  filter: [
    'a trigger with a filter is code, and prints as invalid',
    'Write the filter and its brackets in the template.',
  ],
} as const;

/** Is told of each value that an escape would not print. */
export interface OnRefuse {
  (why: keyof typeof REFUSALS, value: unknown): void;
  /** The URL schemes that the option `schemes` keeps from being refused. */
  readonly schemes?: ReadonlySet<string>;
}

export const UNTOLD: OnRefuse = () => {};
