import type { Source } from '../../lib/error.js';
import type { Format } from '../../lib/format.js';
import type { Limits } from '../../lib/limits.js';
import type { Rewrite } from '../../lib/syntax/dialect.js';
import type { Inspector } from '../compile/compile.js';
import type { CompileOptions, Language, Template } from './template.js';

/** Files that stand where a template can, but that a feature reads. */
export interface TemplateKind {
  /** False for a file that is to count as absent. */
  exists(path: string): boolean;
  /** For a kind that is not compiled. */
  read?(path: string): { readonly text: string; readonly run: Template['run'] };
  /** For one that is. */
  readonly language?: Language;
  /** Whether a file with this ending stays a static file under `www/`. */
  readonly isStaticToo?: boolean;
}

export interface StoreOptions extends CompileOptions {
  /** Where names are looked up; the first match wins. */
  readonly folders: string[];
  /** Other folders that a relative name may lead into. */
  readonly reach: string[];
  /** Whether a relative name may lead to this file, though it is in none of those. */
  readonly mayReach?: (path: string) => boolean;
  readonly limits: Limits;
  readonly encoding: string | undefined;
  readonly dev: boolean;
  /** The names of the helpers that the user gave. */
  readonly ownHelpers: string[];
}

/** What a feature adds to the reading of templates. */
export interface Extension {
  /** They give way to the user's own `helpers`. */
  readonly helpers?: Record<string, unknown>;
  /** By their endings, such as `.md`. */
  readonly kinds?: Record<string, TemplateKind>;
  /** How source is read whose name has no template's ending, such as that of `renderString`. */
  readonly stringLanguage?: Language;
  readonly inspector?: Inspector;
  /** Gives nothing for a template that it leaves as written. `path` is undefined if the template has no file. */
  rewriteOf?(source: Source, path: string | undefined, format: Format): Rewrite | undefined;
  onCompile?(template: Template): void;
}
