import { createHash } from 'node:crypto';
import {
  type Action,
  actionOf,
  type Definition,
  findTarget,
  knownAction,
  linkTo,
  methodsOf,
  type Run,
  type SiteRequest,
  type Target,
  type Template,
} from '../../core/api.js';
import type { Fields } from '../../lib/data.js';
import { MatryoshkaError } from '../../lib/error.js';
import { Attributes } from '../../lib/escape/tag.js';
import { type Eventual, isThenable, then } from '../../lib/eventual.js';
import { checkAll, isObject, must } from '../../lib/expect.js';
import { hasOwnStatus, isRead } from '../../lib/http.js';
import { FORM_PAGE, fieldsOf, type Pairs, splitAddress, toPairs } from '../../lib/query-string.js';
import { jsonSchemaOf } from '../../lib/schema/json-schema.js';
import { takesFile } from '../../lib/schema/variants.js';
import { stateOf } from '../../lib/state.js';
import { FORM_GET, FORM_ID, FORM_KEY, markedRefusals, markOf, placeOfRun, withMarks } from '../composition/index.js';
import { attributesOf } from '../field/index.js';
import { issueKey, withoutRestoring } from '../once/index.js';

export interface FormOptions {
  /** The parameters of the form's address, such as the id of a row. */
  query?: object;
  /** What the fields hold until the form is refused. */
  values?: object | null;
}

const anObject = must('an object', (value) => value === null || (isObject(value) && !isThenable(value)));
const OPTIONS = { query: anObject, values: anObject };

/** A page's address grows when it is put into another, and servers take only so long an address. `Referer` names a longer one. */
const LONGEST_PAGE = 2000;

/** The forms of each identity that a page, or their own action, has printed, since a header and a footer may hold the same one. */
const printedBy = stateOf((_: Run) => new Map<string, TemplateForm[]>());

/** What `form()` gives. Until its action's code has loaded, `attrs` and `field()` are promises, which a template prints alike. */
export class TemplateForm {
  readonly #run: Run;
  /** The request whose answer shows the form. For `site.render()`, it is the request that is under way, if one is. */
  readonly #request: SiteRequest;
  readonly #template: Template;
  readonly #name: string | undefined;
  /** Undefined for a form without a name on a page that has no action. */
  readonly #target: Target | undefined;
  readonly #query: Fields;
  readonly #values: object | null | undefined;
  /** The run of the form's own action, if the form is inside that action's output. */
  readonly #owner: Run | undefined;
  readonly #identity: string;
  /** Its number among the forms of the same identity. It gets one when `attrs` is read. */
  #copy: number | undefined;
  /** Whether the template has asked this object for its state, and so keeps it in a variable. */
  #wasAsked = false;
  #attrs: Eventual<Attributes> | undefined;
  #loaded: Eventual<{ action?: Action; definition?: Definition }> | undefined;

  constructor(run: Run, template: Template, name: string | undefined, options: FormOptions) {
    if (name !== undefined && typeof name !== 'string')
      throw new MatryoshkaError('RUNTIME', `form() takes an action's name, not a ${typeof name}`);
    checkAll('option of form()', options, OPTIONS);
    const { path, query: search } = splitAddress(name ?? '');
    const { query } = options;
    this.#run = run;
    let { request } = run;
    while (!request.context && request.outer && !request.outer.isOver) request = request.outer;
    this.#request = request;
    this.#template = template;
    this.#name = name;
    this.#target =
      name === undefined ? run.action : findTarget(run.startsFor(run.moduleOf(template), path, false), path);
    this.#query = {
      ...fieldsOf(new URLSearchParams(search)),
      ...(query instanceof URLSearchParams ? fieldsOf(query) : query),
    };
    this.#values = options.values;
    let owner: Run | undefined = run;
    while (owner && owner.action?.id !== knownAction(this.#target)?.id) owner = owner.parent;
    this.#owner = owner;
    this.#identity = JSON.stringify([placesAround(run, owner), this.#target?.id, toPairs(this.#query)]);
    Object.defineProperties(this, PARTS);
  }

  get attrs(): Eventual<Attributes> {
    if (this.#attrs) return this.#attrs;
    const copy = this.#copies().push(this) - 1;
    this.#copy = copy;
    this.#attrs = then(this.#load(), ({ action, definition }) => {
      const enctype = takesFile(jsonSchemaOf(definition?.body)) ? 'multipart/form-data' : undefined;
      const address = withMarks(this.#address(), this.#marks(copy, action, definition));
      const entries = Object.entries({ method: 'post', action: address, enctype });
      return new Attributes(entries, definition?.once ? withoutRestoring(this.#request, entries) : undefined);
    });
    return this.#attrs;
  }

  get errors(): Record<string, string> {
    return this.#refusal()?.errors ?? {};
  }

  get values(): object {
    const owner = this.#owner;
    const hasOwnPage = owner && !owner.form && Object.keys(this.#query).length === 0;
    // A component's `it` holds only its props, so the saved values are taken from the page's data.
    const page = hasOwnPage ? ((owner.output ?? owner.request.page).chain.data as Fields) : undefined;
    return this.#refusal()?.values ?? this.#values ?? page?.values ?? {};
  }

  readonly field = (name: string): Eventual<Attributes> => {
    const state = { errors: this.errors, values: this.values };
    return then(this.#load(), ({ definition }) =>
      attributesOf(jsonSchemaOf(definition?.body), state, this.#template, name),
    );
  };

  #copies(): TemplateForm[] {
    const printed = printedBy(this.#owner ?? this.#request.run);
    const copies = printed.get(this.#identity) ?? [];
    printed.set(this.#identity, copies);
    return copies;
  }

  #load(): Eventual<{ action?: Action; definition?: Definition }> {
    const { site } = this.#run.request;
    const target = this.#target;
    this.#loaded ??=
      this.#owner?.definition || !target
        ? (this.#owner ?? {})
        : then(actionOf(site, target), (action) =>
            then(action && site.definitionOf(action), (definition) => ({ action, definition })),
          );
    return this.#loaded;
  }

  #address(): string {
    const run = this.#run;
    if (this.#name !== undefined) return linkTo(run, this.#target, this.#query) + splitAddress(this.#name).hash;
    const isAtPageAddress = !run.parent || placeOfRun(run)?.followsAddress;
    if (isAtPageAddress) return linkTo(run, undefined, this.#query);
    return linkTo(run, this.#target, { ...run.readQuery(), ...this.#query });
  }

  #marks(copy: number, action: Action | undefined, definition: Definition | undefined): Pairs {
    const request = this.#request;
    if (!action || !definition) return [];
    const report = (code: string, reason: string, hint: string): void => {
      const at = this.#template.find(this.#name) ?? Math.max(0, this.#template.text.search(/\bform\(/));
      this.#template.report(code, reason, at, { hint });
    };
    // A Koa handler shows no refusal itself, so its form comes back as that of a second action does.
    const hasTemplate = !definition.handler && Boolean(action.template ?? action.variants ?? definition.template);
    const isOwn = this.#owner && !definition.handler;
    if (!request.context) {
      if (request.site.reports.withDiagnostics && !hasTemplate)
        report(
          'FORM',
          'site.render() printed this form outside a request, so if it is refused, the visitor may get only the message',
          "Call site.render() in a route that comes after the site's middleware, or give the form's action a template.",
        );
      return [];
    }
    if (!methodsOf(action, definition).includes('POST'))
      report(
        'FORM',
        `this form posts to the action "${action.id}", which has no post handler`,
        'Give that action a `post`, or name another action in form().',
      );
    const isPlain = this.#name === undefined && copy === 0 && Object.keys(this.#query).length === 0;
    const marks: Pairs = [];
    // Another action that has a template shows the refusal in its own form.
    if (isOwn ? !isPlain : !hasTemplate) marks.push([FORM_ID, this.#idOf(copy)]);
    if (!isOwn && !hasTemplate) {
      const page = request.run;
      const address = request.addressWith(request.queryPairs);
      if (encodeURIComponent(address).length <= LONGEST_PAGE) marks.push([FORM_PAGE, address]);
      const isNotFound = hasOwnStatus(request.ctx) && request.ctx.status === 404;
      if (!page.action || page.definition?.handler || isNotFound)
        marks.push([FORM_GET, isRead(page.method) ? '1' : 'write']);
    }
    if (definition.once) marks.push([FORM_KEY, issueKey(request, report)]);
    return marks;
  }

  #idOf(copy: number): string {
    return createHash('sha1').update(`${copy} ${this.#identity}`).digest('hex').slice(0, 10);
  }

  #refusal(): Run['form'] {
    const request = this.#request;
    const marked = markedRefusals.get(request);
    const own = this.#owner?.form;
    if (!marked && !own) return undefined;
    // Until `attrs` is read, this may be the form that was printed last, or the one that is about to be.
    const printed = this.#copies();
    const count = printed.length;
    const last = printed.at(-1);
    const copies = this.#copy !== undefined ? [this.#copy] : last && !last.#wasAsked ? [count - 1, count] : [count];
    this.#wasAsked = true;
    const id = marked?.id ?? markOf(request, FORM_ID);
    if (id !== undefined) return copies.some((copy) => this.#idOf(copy) === id) ? (marked?.form ?? own) : undefined;
    const asked = toPairs(this.#owner?.readQuery() ?? {}).map(String);
    return copies.includes(0) && toPairs(this.#query).every((pair) => asked.includes(String(pair))) ? own : undefined;
  }
}

/** The getters are made a form's own, so that they are copied where the form is spread or is the data of a partial. */
const PARTS = Object.fromEntries(
  ['attrs', 'errors', 'values'].map((name) => [
    name,
    { ...Object.getOwnPropertyDescriptor(TemplateForm.prototype, name), enumerable: true },
  ]),
);

/** What tells apart the same form in two widgets or embeds. An embed's own form posts to that action as a page, so it has nothing. */
function placesAround(run: Run, owner: Run | undefined): unknown[] {
  const place = placeOfRun(run);
  if (place) return [place.key];
  return run.parent && run !== owner ? [...placesAround(run.parent, owner), toPairs(run.input.query ?? {})] : [];
}
