// Finds, by what they print, the templates that show a form for one address.
import { listEffects, type SiteOutput, type SiteRequest, type Template } from '../../core/api.js';
import { bodyOf } from '../../lib/body/body.js';
import { keptOf } from '../../lib/body/too-large.js';
import { Html } from '../../lib/escape/html.js';
import { MAY_WRITE, writersIn } from '../../lib/markup/forms.js';
import { readTags, type Tag } from '../../lib/markup/html.js';
import { namesIn, withQuery } from '../../lib/query-string.js';
import { wrappedBy } from '../components/index.js';

/** Where a form was sent: its path, and the command that it named, if it did. */
export interface Destination {
  readonly path: string;
  readonly command?: string;
}

type Chain = SiteOutput['chain'];

export async function destinationOf(request: SiteRequest): Promise<Destination> {
  const param = request.site.options.commands?.param;
  const named = param && ((await bodyOf(request).catch(keptOf))[param] ?? request.ctx.query[param]);
  return { path: request.wholePath, command: named ? String([named].flat().at(-1)) : undefined };
}

export class FormPrinters {
  readonly #request: SiteRequest;
  readonly #destination: Destination;
  /** By their files, since `dev` may compile a template anew between two renders. */
  readonly #files = new Set<string>();
  /** The forms that were found so far, by each chain that holds them. */
  readonly #found = new Map<Chain, Set<string>>();

  constructor(request: SiteRequest, destination: Destination) {
    this.#request = request;
    this.#destination = destination;
  }

  get hasAny(): boolean {
    return this.#files.size > 0;
  }

  has({ file }: Template): boolean {
    return this.#files.has(file);
  }

  /** A template prints a form if the form is in its output or its fills, and did not come from its partials or its child. */
  watch({ chain, effects }: SiteOutput): (html: Html) => void {
    // The fields of a form that a component prints around its children are its caller's.
    const files = [chain.template as Template, ...wrappedBy(chain)].map(({ file }) => file);
    const start = effects.length;
    return (html) => {
      const fills = listEffects(effects.slice(start)).flatMap(({ value }) => (value instanceof Html ? value : []));
      for (const form of this.#formsIn([html, ...fills].join(''))) {
        if (!this.#found.get(chain)?.has(form)) for (const file of files) this.#files.add(file);
        for (let holder: Chain | undefined = chain; holder; holder = holder.includer)
          this.#found.set(holder, (this.#found.get(holder) ?? new Set()).add(form));
      }
    };
  }

  /** The start tags of the forms and buttons that lead to the destination. */
  #formsIn(html: string): string[] {
    const { path, command } = this.#destination;
    const { site, wholePath, queryPairs } = this.#request;
    const here = `http://site.invalid${withQuery(wholePath, queryPairs)}`;
    const param = site.options.commands?.param ?? '';
    const tags = MAY_WRITE.test(html) ? readTags(html) : [];
    return writersIn(tags).flatMap(([writer, attribute]) => {
      const written = writer.get(attribute) ?? '';
      const to = URL.canParse(written, here) ? new URL(written, here) : undefined;
      const isNamedBy = (tag: Tag): boolean =>
        (tag.form ?? tag) === (writer.form ?? writer) && tag.get('name') === param && tag.get('value') === command;
      const hasCommand = command === undefined || to?.searchParams.get(param) === command || tags.some(isNamedBy);
      return to && hasCommand && plain(to.pathname) === plain(path)
        ? html.slice(writer.start, writer.content.start)
        : [];
    });
  }
}

/** A form's address may have been redirected to another spelling before it was refused. */
function plain(path: string): string {
  return String(namesIn(path)?.filter(Boolean));
}
