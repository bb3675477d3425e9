import type { AnyNode } from 'acorn';
import type { Source } from '../error.js';
import type { Escape } from '../escape/escape.js';
import type { State } from '../escape/places/state.js';
import type { Token } from './parse.js';
import { parse } from './parse.js';
import type { Program } from './program.js';
import { toProgram } from './program.js';
import type { Survey } from './survey.js';
import type { Syntax } from './syntax.js';

/** Something that compiles and runs, but does not do what its author meant. */
export interface Mistake {
  readonly code: string;
  readonly reason: string;
  readonly offset: number;
  readonly hint: string;
}

/** Code to put into a template's function. */
export interface Probes {
  /** Code to run before a statement. Names are looked at from there, so that V8's messages still quote them. */
  readonly before: Map<AnyNode, string>;
  readonly around: Map<AnyNode, [string, string]>;
}

/** One place in which a path through the template finds an output tag. */
export interface Sighting {
  readonly state: State;
  /** Undefined where no escape is safe for every value. */
  readonly escape: Escape | undefined;
  readonly following: string;
  /** Set if the `<` before the tag is a less-than sign, so that the template goes on as text. */
  readonly isLessThan?: boolean;
}

/**
 * Whether the `<` before this output tag opens no element, as in `under <<%= limit %> ms`: no `>` and no attribute's value
 * follows before the next `<` or the template's end.
 */
export function opensNoElement(tokens: Token[], index: number): boolean {
  let text = '';
  for (let at = index + 1; at < tokens.length && !/[<>]/.test(text); at++) {
    const token = tokens[at] as Token;
    if (token.kind === 'raw') return false;
    if (token.kind === 'text') text += token.text;
  }
  const [before = '', sign] = text.split(/([<>])/, 2);
  return sign !== '>' && !/\w=["']/.test(before);
}

export interface Binding {
  /** Code that runs first. It may end in a `with (...)`. */
  readonly head: string;
  /** The helpers that it calls. */
  readonly uses: string[];
  /** Code to put before and after a node. */
  readonly around: Map<AnyNode, [string, string]>;
}

/**
 * Another engine's syntax, which a feature puts in front of the compiler. Its templates have worked elsewhere,
 * so one whose places cannot be told apart is no error: the dialect hears of every place that a tag may be in.
 */
export interface Dialect extends Syntax {
  parse(source: Source): Token[];
  /** Says what the template's names mean. It has to keep an undeclared one from becoming a global. */
  bind(program: Program, found: Survey): Binding;
  /** Whether `escapeFor` needs the sightings. */
  readonly readsPlaces: boolean;
  escapeFor(program: Program, index: number, sightings: Sighting[]): Escape;
  /** A mistake as it reads in this syntax, if it is one there. */
  reword(mistake: Mistake): Mistake | undefined;
}

/** How a feature changes one template before it is compiled. */
export interface Rewrite {
  tokensOf(program: Program, syntax: Syntax): Token[];
  /** Whether it would now give other tokens, since a file has come or gone, or since the name `defined` was defined. */
  isOutdated(defined?: string): boolean;
}

/** The syntax of a single template. */
export interface OwnSyntax extends Syntax {
  readonly rewrite?: Rewrite;
}

export function dialectOf(syntax: Syntax): Dialect | undefined {
  return 'bind' in syntax ? (syntax as Dialect) : undefined;
}

export function readProgram(source: Source, syntax: OwnSyntax): Program {
  const written = toProgram(source, dialectOf(syntax)?.parse(source) ?? parse(source, syntax), syntax);
  const tokens = syntax.rewrite?.tokensOf(written, syntax) ?? written.tokens;
  return tokens === written.tokens ? written : { ...toProgram(source, tokens, syntax), dropped: written.dropped };
}
