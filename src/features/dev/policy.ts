import type { ServerResponse } from 'node:http';
import { onHeaders } from '../../lib/http.js';
import { readTags, withChanges } from '../../lib/markup/html.js';

/** What the tools need of a Content-Security-Policy: to load their script and their styles, and to hear of edits. */
export interface Needs {
  readonly nonce: string;
  /** The path of the folder that the tools are served from. */
  readonly path: string;
}

const HEADERS = ['Content-Security-Policy', 'Content-Security-Policy-Report-Only'];

/** Changes the policy as the headers leave, since outer middleware may set it after the page is made. */
export function amendHeaders(res: ServerResponse, amend: (policies: string) => string | undefined): void {
  onHeaders(res, 'before', () => {
    for (const name of HEADERS.filter((header) => res.hasHeader(header))) {
      const amended = [res.getHeader(name)].flat().flatMap((value) => amend(String(value)) ?? []);
      if (amended.length === 0) res.removeHeader(name);
      else res.setHeader(name, amended);
    }
  });
}

export function admitInMeta(page: string, needs: Needs): string {
  if (!/content-security-policy/i.test(page)) return page;
  const tags = readTags(page);
  for (const tag of tags) {
    if (tag.name !== 'meta' || tag.get('http-equiv')?.toLowerCase() !== 'content-security-policy') continue;
    const policy = tag.get('content') ?? '';
    const amended = admit(policy, needs);
    if (amended !== policy) tag.set('content', amended);
  }
  return withChanges(page, tags);
}

/** Lets in the tools and nothing else, so that what fails in production fails in `dev` too. */
export function admit(policies: string, { nonce, path }: Needs): string {
  // Behind a proxy, the host that the browser sees is not known.
  const folder = `*:*${path.replace(/[;,]/g, encodeURIComponent)}`;
  const amend = (policy: string): string => {
    const directives = policy.split(';').map((text) => text.trim().split(/\s+/));
    const named = (name: string) => directives.find(([first]) => first?.toLowerCase() === name);
    let isChanged = false;
    function allow(names: string[], own: string, sourceFor: (sources: string[]) => string | false): void {
      const directive = [...names, own].map(named).find(Boolean);
      const sources = (directive ?? named('default-src'))?.slice(1);
      const source = sources && sourceFor(sources.map((each) => each.toLowerCase()));
      if (!sources || !source) return;
      const widened = [...sources.filter((each) => each.toLowerCase() !== "'none'"), source];
      if (directive) directive.splice(1, Infinity, ...widened);
      else directives.push([own, ...widened]);
      isChanged = true;
    }
    const unlessAllowed = (sources: string[], file: string): string | false =>
      !sources.includes("'self'") && !sources.includes('*') && folder + file;
    // A nonce would turn off 'unsafe-inline', so it is only for 'strict-dynamic', which ignores URLs.
    allow(['script-src-elem'], 'script-src', (sources) =>
      sources.includes("'strict-dynamic'") ? `'nonce-${nonce}'` : unlessAllowed(sources, 'client.js'),
    );
    allow(['style-src-elem'], 'style-src', (sources) => unlessAllowed(sources, 'bar.css'));
    allow([], 'connect-src', (sources) => unlessAllowed(sources, 'events'));
    const texts = directives.map((words) => words.join(' ')).filter(Boolean);
    return isChanged ? texts.join('; ') : policy;
  };
  return policies.split(',').map(amend).join(',');
}
