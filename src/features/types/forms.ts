// The types of `field()` and `form()` for one action's `body` schema. Nothing here runs.
// biome-ignore-all lint/suspicious/noExplicitAny: what is not typed has to stay usable.
import type { OwnHelpers } from '../../core/api.js';
import type { BodyOf, DefaultOf, FormState, IsAny, KeysOf } from './scope.js';

type Form = ReturnType<OwnHelpers['form']>;
type Leaf = string | number | bigint | boolean | Date | Blob | null | undefined;
type Style = 'brackets' | 'dots';
type Step<Key extends string, As extends Style> = As extends 'dots' ? `.${Key}` : `[${Key}]`;
type Index<As extends Style> = Step<`${number}`, As> | (As extends 'brackets' ? '[]' : never);

/** What may follow the name of a field of this type. Below four levels, and in what has no type, anything may. */
type Endings<Value, As extends Style, Depth extends 0[]> = unknown extends Value
  ? '' | Step<string, As>
  : Value extends Leaf
    ? ''
    : Depth['length'] extends 4
      ? '' | Step<string, As>
      : Value extends readonly (infer Item)[]
        ? '' | `${Index<As>}${Endings<Item, As, [...Depth, 0]>}`
        :
            | ''
            | {
                [Key in keyof Value & string]: `${Step<Key, As>}${Endings<Value[Key], As, [...Depth, 0]>}`;
              }[keyof Value & string];

type FieldName<Body> = Body extends unknown
  ? {
      [Key in KeysOf<Body>]: `${Key}${Endings<Body[Key], 'brackets', []> | Endings<Body[Key], 'dots', []>}`;
    }[KeysOf<Body>]
  : never;

/** A name that is put together at run time cannot be checked. */
type Field<Body> =
  string extends KeysOf<Body>
    ? OwnHelpers['field']
    : <Name extends string>(
        name: Record<never, never> extends Record<Name, 1> ? Name : FieldName<Body>,
      ) => ReturnType<OwnHelpers['field']>;

type SchemaOf<Module> = IsAny<DefaultOf<Module>> extends true ? Record<string, any> : BodyOf<DefaultOf<Module>>;

type FormFor<Body> = Pick<Form, 'attrs'> & { field: Field<Body> } & Readonly<FormState<Body>>;

/** `field` or `form` for the action that `Module` exports. A site's own helper of that name stays as it is. */
export type ForAction<Helper, Module, Body = SchemaOf<Module>> =
  IsAny<Helper> extends true
    ? any
    : Helper extends OwnHelpers['form']
      ? (
          action?: string | null | Parameters<OwnHelpers['form']>[0],
          options?: Parameters<OwnHelpers['form']>[0],
        ) => FormFor<Body>
      : Helper extends OwnHelpers['field']
        ? Field<Body>
        : Helper;
