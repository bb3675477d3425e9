/** How one tag's value is printed. `escapers.ts` turns this into a function. */
export interface Escape {
  rule:
    | 'raw'
    | 'eta'
    | 'dialect'
    | 'text'
    | 'enclosed'
    | 'cdata'
    | 'txt'
    | 'value'
    | 'srcdoc'
    | 'url'
    | 'url-list'
    | 'query'
    | 'refresh'
    | 'hx-vals'
    | 'hx-vars'
    | 'hx-json'
    | 'hx-pair'
    | 'hx-string'
    | 'hx-confirm'
    | 'hx-trigger'
    | 'script'
    | 'script-string'
    | 'script-regex'
    | 'script-class'
    | 'style'
    | 'style-string'
    | 'element-name'
    | 'attribute-name'
    | 'attributes'
    | 'literal';
  /** In an attribute: its quote, or else whether the value is the `whole` of it, its `start` or a later `part`. */
  quote?: '"' | "'" | 'whole' | 'start' | 'part';
  /** The template's own text around the value, where the two could form a name or a delimiter. */
  before?: string;
  after?: string;
  /** Whether the name or the URL's scheme is known to end with `after`. */
  closed?: boolean;
  /** After the template's `&` in code or a URL's scheme, where no entity may form. */
  afterAmpersand?: boolean;
  /** After its `&` in text, where a value is changed only if an entity would form. */
  nearEntity?: boolean;
  /** The tag's own string literals that print as they are written. */
  own?: string[];
  /** In a `srcdoc`, the escape for the page inside it. */
  inner?: Escape;
  inFilter?: boolean;
  isRefresh?: boolean;
  /** The tag's offset, where a value may be refused and so has to be reported. */
  at?: number;
  inScriptUrl?: boolean;
  json?: boolean;
  image?: boolean;
  isClass?: boolean;
  element?: string;
  /** What a dialect tells its own escaper. */
  detail?: unknown;
}

const REFUSING = /^(?:url|url-list|refresh|style|attributes|\w+-name|hx-(?:vals|vars|pair|trigger))$/;

export function mayRefuse({ rule, inner }: Escape): boolean {
  return inner ? mayRefuse(inner) : REFUSING.test(rule);
}

/** One escape that is right for both paths to a tag, if there is one. */
export function reconcile(a: Escape, b: Escape): Escape | undefined {
  if (JSON.stringify(a) === JSON.stringify(b)) return a;
  if (a.quote !== b.quote || a.inScriptUrl !== b.inScriptUrl) return undefined;
  const stricter = stricterOf(a, b);
  const own = a.own?.filter((text) => b.own?.includes(text));
  return (
    stricter && {
      ...stricter,
      afterAmpersand: stricter.rule === 'query' ? undefined : a.afterAmpersand || b.afterAmpersand,
      nearEntity: a.nearEntity || b.nearEntity,
      own: own?.length ? own : undefined,
    }
  );
}

function stricterOf(a: Escape, b: Escape): Escape | undefined {
  const areAll = (pattern: RegExp): boolean => pattern.test(a.rule) && pattern.test(b.rule);
  const find = (rule: Escape['rule']): Escape | undefined => [a, b].find((escaping) => escaping.rule === rule);
  if (a.inner && b.inner) {
    const inner = reconcile(a.inner, b.inner);
    return inner && { ...a, inner };
  }
  if (a.rule === b.rule && !a.rule.endsWith('-name') && a.rule !== 'url') {
    return {
      ...a,
      before: a.before ?? b.before,
      after: a.after ?? b.after,
      element: a.element ?? b.element,
      isClass: a.isClass && b.isClass,
      closed: a.closed && b.closed,
      isRefresh: a.isRefresh || b.isRefresh,
    };
  }
  if (areAll(/^(?:attributes|element-name)$/)) return { rule: 'attributes', before: 'x' };
  if (areAll(/^(?:hx|script)-string$/)) return find('script-string');
  if (areAll(/^hx-(?:vals|pair)$/)) return { rule: 'hx-pair', quote: a.quote };
  if (areAll(/^hx-(?:vars|vals|json)$/)) return { rule: 'hx-json', quote: a.quote };
  if (areAll(/^(?:value|hx-confirm)$/)) return find('hx-confirm');
  if (areAll(/^(?:value|refresh)$/)) return find('refresh');
  if (find('query') && areAll(/^(?:value|url|url-list|refresh|query)$/)) return { rule: 'query', quote: a.quote };
  if (!areAll(/^(?:value|url|url-list)$/)) return undefined;
  const url = a.rule === 'value' ? b : a;
  return { ...url, before: '*', image: url.image && (a.image ?? true) && (b.image ?? true) };
}

/**
 * One escape that is safe however the markup around a tag is read, if there is one. Every escape but CDATA's keeps
 * `<` and `>` out, so each is safe where the other reading is only text, unless that reading is about to end.
 */
export function safeUnderAll(escapes: Escape[]): Escape | undefined {
  const texts = escapes.filter(({ rule }) => rule === 'text' || rule === 'enclosed');
  const [first, ...others] = escapes.filter((escaping) => !texts.includes(escaping));
  const after = texts.find((text) => text.after)?.after;
  const before = texts.find((text) => text.before === '<')?.before;
  if (!first) return after || before ? { rule: 'enclosed', after, before } : texts[0];
  const escaping = others.reduce<Escape | undefined>((found, other) => found && reconcile(found, other), first);
  if (texts.length === 0 || !escaping) return escaping;
  if (escaping.rule === 'cdata') return before ? undefined : { rule: 'cdata', after: '>' };
  // The name of an element is never that of one which holds text.
  return after || (before && escaping.rule !== 'element-name') ? undefined : escaping;
}
