// The one place that decides which files make up a page, and so which rules guard it.

import { formatOf } from '../../lib/format.js';
import { type Naming, SERVERS } from './file-names.js';
import type { FolderFiles } from './folder-files.js';

export interface PageFiles {
  readonly name: string;
  readonly template: string | undefined;
  /** Its templates that have a suffix, such as `about.de.md`, by that suffix. */
  readonly variants: ReadonlyMap<string, string> | undefined;
  readonly server: string | undefined;
  /** Other files that look like its code. They, and the targets of links, may hold rules for it. */
  readonly lookalikes: string[];
  readonly linksTo: string[];
  /** `pay` for `pay.fr.md` on a site whose URLs have no French. The rules of that page guard this one too. */
  readonly translates?: string | undefined;
  /** Whether it has templates and all of them are drafts. Then it does not exist, and its handler does not answer. */
  readonly isDraft?: boolean;
}

let languageNames: Intl.DisplayNames | undefined;

/** The files of the page `name`, if it has any. `stub` is the path of a template that lives in memory. */
export function pageFilesOf(files: FolderFiles, naming: Naming, name: string, stub?: string): PageFiles | undefined {
  const plain = stub ?? files.first(name, naming.templates);
  const server = files.first(name, SERVERS);
  const suffixed = naming.suffixes.flatMap((code): [string, string][] => {
    const path = naming.suffixOf(`${name}.${code}`) && files.first(`${name}.${code}`, naming.templates);
    return path ? [[code, path]] : [];
  });
  if (!plain && !server && suffixed.length === 0) return undefined;
  const template = plain && naming.exists(plain) ? plain : undefined;
  const published = suffixed.filter(([, path]) => naming.exists(path));
  const paths = [plain, server, ...suffixed.map(([, path]) => path)];
  // A variant has no code of its own, so rules that are written for one must not be passed over.
  const ofVariants = naming.suffixes.flatMap((code) => files.lookalikes(`${name}.${code}`, undefined));
  return {
    name,
    template,
    variants: published.length > 0 ? new Map(published) : undefined,
    server,
    lookalikes: [...files.lookalikes(name, server), ...ofVariants],
    linksTo: paths.flatMap((path) => files.targetOf(path ?? '') ?? []),
    translates: server ? undefined : originalOf(files, naming, name),
    isDraft: !template && published.length === 0 && (plain !== undefined || suffixed.length > 0),
  };
}

export function templatesOf({ template, variants }: PageFiles): string[] {
  return [...(template ? [template] : []), ...(variants?.values() ?? [])];
}

function originalOf(files: FolderFiles, naming: Naming, name: string): string | undefined {
  const [, original, language] = /^(.+)\.([a-z]{2,3})(?:[-_][a-z\d]{2,8}){0,3}$/i.exec(name) ?? [];
  if (!original || formatOf(name) !== 'html') return undefined;
  return pageFilesOf(files, naming, original) && isLanguage(language as string) ? original : undefined;
}

/** Many words of three letters, such as `new`, are codes too, so those count only if they have a locale. */
function isLanguage(code: string): boolean {
  if (code.length === 3) return Intl.DateTimeFormat.supportedLocalesOf(code).length > 0;
  languageNames ??= new Intl.DisplayNames('en', { type: 'language', fallback: 'none' });
  return languageNames.of(code) !== undefined;
}
