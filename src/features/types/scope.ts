// The types that a template's virtual code is checked against. Nothing here runs.
// biome-ignore-all lint/suspicious/noExplicitAny: what is not typed has to stay usable.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { DefaultState } from 'koa';
import type { Helpers, OwnHelpers } from '../../core/api.js';
import type { Invalid } from '../../lib/body/invalid.js';
import type { Html } from '../../lib/escape/html.js';

export type IsAny<T> = 0 extends 1 & T ? true : false;
export type Named<T> = { [Key in keyof T as string extends Key ? never : number extends Key ? never : Key]: T[Key] };
export type KeysOf<T> = T extends unknown ? keyof T & string : never;
/** As one object, so that a message shows its fields and not how it was made. */
type Flat<T> = T extends readonly unknown[] ? T : { [Key in keyof T]: T[Key] } & {};
type Below<Under, Top> = Without<Under, keyof Named<Top>> & Top;
type Over<Under, Top> = Top extends unknown ? Flat<Below<Under, Top>> : never;
type Without<T, Keys> = { [Key in keyof T as Key extends Keys ? never : Key]: T[Key] };
type Open = Record<string, any>;
type None = Record<never, never>;

/** CommonJS has its default export one level down. */
export type DefaultOf<Module> =
  IsAny<Module> extends true ? any : Module extends { default: infer Inner } ? DefaultOf<Inner> : Module;

type Returned<Action, Method extends string> = Action extends { [Key in Method]?: (input: any) => infer Result }
  ? Method extends keyof Action
    ? Awaited<Result>
    : undefined
  : undefined;
type DataIn<Result> = Exclude<Extract<Result, object>, Invalid>;
type Shown<Result> = unknown extends Result ? Open : [DataIn<Result>] extends [never] ? None : DataIn<Result>;

type Write = 'post' | 'put' | 'patch' | 'delete';
/** `action()` gives a handler that was left out the result `unknown`. */
type Written<Action, Method extends Write = Write> = Method extends keyof Action
  ? IsAny<Returned<Action, Method>> extends true
    ? Open
    : unknown extends Returned<Action, Method>
      ? never
      : Shown<Returned<Action, Method>>
  : never;
/** A write's result is there only after that write. */
type Maybe<T> = { [Key in KeysOf<T>]?: T extends unknown ? (Key extends keyof T ? T[Key] : never) : never };

export type BodyOf<Action> = Action extends { body?: StandardSchemaV1<infer Sent, infer Body> }
  ? unknown extends Sent
    ? unknown extends Body
      ? Open
      : Body
    : Sent
  : Open;
type Nested<Body> = {
  [Key in keyof Body & string]: NonNullable<Body[Key]> extends object ? `${Key}.${string}` : never;
}[keyof Body & string];
export type FormState<Body> = {
  /** The first message for each refused field. */
  errors: { [Key in KeysOf<Body> | (Body extends unknown ? Nested<Body> : never) | 'form']?: string };
  /** The body as it was sent. */
  values: { [Key in KeysOf<Body>]?: any };
};
/** Any page may show a form that a second action refuses. */
type FormOf<Action> = [Written<Action>] extends [never] ? Partial<FormState<Open>> : FormState<BodyOf<Action>>;

type Either<Data, Result> = Data extends readonly unknown[]
  ? Data
  : {
      [Key in keyof Data]: Data[Key] | (Key extends keyof Named<Result> & keyof Result ? Required<Result>[Key] : never);
    };
type WithForm<Data, Action> = Data extends unknown
  ? Over<Maybe<Written<Action>>, Either<Data, Maybe<Written<Action>>>> & FormOf<Action>
  : never;
type OfAction<Action> =
  IsAny<Action> extends true
    ? any
    : Action extends (...input: any[]) => unknown
      ? any
      : WithForm<Shown<Returned<Action, 'get'>>, Action>;

/** `it`, given the action's module and the template's comment. Each is `any` where there is none. */
export type It<Module, Declared, Data = OfAction<DefaultOf<Module>>> =
  IsAny<Declared> extends true
    ? IsAny<Data> extends true
      ? any
      : Over<Named<DefaultState>, Data>
    : Over<IsAny<Data> extends true ? Named<DefaultState> : Over<Named<DefaultState>, Named<Data>>, Declared>;

/** A config that is annotated as `Config` has lost its helpers' types, and only their names were read from its text. */
type OfConfig<Config, Names extends string> =
  IsAny<Config> extends true
    ? Record<Names, any>
    : Config extends { helpers?: infer Own }
      ? string extends keyof NonNullable<Own>
        ? Record<Names, any>
        : unknown extends Own
          ? None
          : Own
      : None;

/** Under the `eta` option, these give strings. */
export interface EtaHelpers {
  include(name: string, data?: object | null): string;
  includeFile(name: string, data?: object | null): string;
  includeAsync(name: string, data?: object | null): Promise<string>;
  capture(print: () => unknown): string;
  captureAsync(print: () => unknown): Promise<string>;
  block(name: string, print?: () => unknown): string;
  blockAsync(name: string, print?: () => unknown): Promise<string>;
}

export type HelpersOf<Config, Names extends string, Dialect> = Below<
  Below<Below<OwnHelpers, Dialect>, OfConfig<DefaultOf<Config>, Names>>,
  Helpers
>;

/** The keys that a partial gets from its caller's `it`. */
type Inherited<Declared, Caller> = {
  [Key in keyof Declared]-?: Key extends keyof Caller ? ([Caller[Key]] extends [Declared[Key]] ? Key : never) : never;
}[keyof Declared];
type Needed<Declared, Caller> =
  IsAny<Caller> extends true
    ? Partial<Declared>
    : Declared extends unknown
      ? Flat<Without<Declared, Inherited<Declared, Caller>> & Partial<Declared>>
      : never;

/** What a component's caller has to give. One that calls `rest()` takes any other attribute too. */
export type PropsOf<Declared, HasRest> = HasRest extends true ? Declared & Record<string, unknown> : Declared;

export interface Tools {
  out: unknown;
  any: any;
  never: never;
  /** The content of a slot, and of one that a branch or a loop may leave out. */
  html: Html;
  maybeHtml: Html | undefined;
  /** An attribute that is made of texts and values. */
  text(...values: unknown[]): string;
  component<Props>(declared: Props): (props: Props) => void;
  /** Dates can be subtracted. */
  number<Value>(value: Value): Value extends Date ? number : Value;
  /** For `filter(Boolean)`. */
  truthy(test: unknown): <Item>(item: Item) => item is Exclude<Item, false | 0 | '' | null | undefined>;
  /** Gives `url` the parameters of one action. A site's own helper of that name stays as it is. */
  link<Helper, Query>(
    url: Helper,
    query: Query,
  ): IsAny<Helper> extends true
    ? any
    : Helper extends OwnHelpers['url']
      ? (action: string, query: Query) => string
      : Helper;
  /** Checks the `query` of a form. */
  query<Query>(declared: Query): (query: Query) => object;
  /** Gives `include` the type of one partial. */
  partial<Result, Caller, Declared>(
    include: (name: string, ...rest: any[]) => Result,
    it: Caller,
    declared: Declared,
  ): (
    name: string,
    data: IsAny<Declared> extends true ? object | null | undefined : Needed<Declared, Caller>,
  ) => Result;
}
