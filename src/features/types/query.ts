// The parameters that a call of `url()` may be given. Nothing here runs.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { DefaultOf, KeysOf, Named } from './scope.js';

/** What a request gives to the action's `query` schema. It is `unknown` if there is no schema. */
type AskedOf<Action> = 0 extends 1 & Action
  ? unknown
  : Action extends { query?: StandardSchemaV1<infer Asked, unknown> }
    ? Asked
    : unknown;

/** The keys that every shape of a union requires. */
type RequiredKeys<Asked> = {
  [Key in keyof Asked]-?: Record<never, never> extends Pick<Asked, Key> ? never : Key;
}[keyof Asked];
type Lacks<Asked, Given> = Asked extends unknown
  ? [Exclude<RequiredKeys<Named<Asked>>, Given>] extends [never]
    ? false
    : true
  : never;

/** Whether two words are the same but for one letter that is added, left out, changed or swapped with the next. */
type IsSlip<A extends string, B extends string> = A extends `${infer FirstA}${infer RestA}`
  ? B extends `${infer FirstB}${infer RestB}`
    ? FirstA extends FirstB
      ? IsSlip<RestA, RestB>
      : RestA extends RestB | B
        ? true
        : A extends RestB
          ? true
          : RestA extends `${FirstB}${infer Tail}`
            ? RestB extends `${FirstA}${Tail}`
              ? true
              : false
            : false
    : IsShort<A>
  : IsShort<B>;
type IsShort<Word extends string> = Word extends `${infer _}${infer Rest}` ? (Rest extends '' ? true : false) : true;

/** The written keys that are no slip for a known one. Any two single letters would be one edit apart. */
type Unrelated<Written extends string, Known extends string> = Written extends unknown
  ? true extends (
      IsShort<Written> extends true
        ? IsSlipForWord<Written, Known>
        : IsSlip<Lowercase<Written>, Lowercase<Known>>
    )
    ? never
    : Written
  : never;
type IsSlipForWord<Letter extends string, Known extends string> = Known extends unknown
  ? IsShort<Known> extends true
    ? Lowercase<Letter> extends Lowercase<Known>
      ? true
      : false
    : IsSlip<Lowercase<Letter>, Lowercase<Known>>
  : never;

/**
 * A link may carry parameters that its action does not read, so a written key is refused only if it is a slip for an absent
 * one, or if a required one is missing. `IsWhole` is false where a spread or the action's name may give more keys.
 */
export type QueryOf<
  Module,
  InBrackets extends string,
  Written extends string,
  IsWhole extends boolean,
  Asked = AskedOf<DefaultOf<Module>>,
  Known extends string = InBrackets | KeysOf<Named<Asked>>,
> = {
  [Key in
    | Known
    | ([IsWhole, Lacks<Asked, InBrackets | Written>] extends [true, true]
        ? never
        : Unrelated<Written, Exclude<Known, Written>>)]?: unknown;
} & {};
