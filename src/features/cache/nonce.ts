import type { ServerResponse } from 'node:http';

/** An attribute, a policy in a `<meta>`, or the `<meta>` from which Turbo takes its nonce. */
const MARKS = /[\s"'/]nonce\s*=|(?:'|&#39;)nonce-|csp-nonce/i;

/** The nonces in the response's content security policy. */
export function noncesOf(res: ServerResponse): string[] {
  const policy = `${res.getHeader('Content-Security-Policy')} ${res.getHeader('Content-Security-Policy-Report-Only')}`;
  return Array.from(policy.matchAll(/'nonce-([^']*)/gi), (match) => match[1] as string);
}

export function holdsNonce(text: string, res: ServerResponse | undefined): boolean {
  return MARKS.test(text) || (res !== undefined && noncesOf(res).some((nonce) => text.includes(nonce)));
}
