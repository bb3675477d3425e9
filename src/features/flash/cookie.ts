import type { Context } from 'koa';

export interface Flash {
  readonly text: string;
  readonly kind: string;
}

const NAME = 'matryoshka-flash';
/** A browser drops a cookie of more than 4,096 bytes, and says nothing. */
export const LONGEST_COOKIE = 3600;

export function encode(messages: Flash[]): string {
  return Buffer.from(JSON.stringify(messages.map(({ text, kind }) => [text, kind]))).toString('base64url');
}

/** Undefined without a cookie. A damaged one holds no messages. */
export function readCookie(ctx: Context): Flash[] | undefined {
  const value = ctx.headers.cookie && ctx.cookies.get(NAME, { signed: false });
  if (!value) return undefined;
  try {
    const list: unknown[][] =
      value.length > LONGEST_COOKIE ? [] : JSON.parse(Buffer.from(value, 'base64url').toString());
    const isWhole = list.every((one) => Array.isArray(one) && typeof one[0] === 'string' && isKind(one[1]));
    return isWhole ? list.map(([text, kind]) => ({ text, kind }) as Flash) : [];
  } catch {
    return [];
  }
}

export function cookieOf(messages: Flash[], path: string, isSecure: boolean): string {
  const value = messages.length > 0 ? encode(messages) : '; Max-Age=0';
  return `${NAME}=${value}; Path=${path.replaceAll(';', '%3B') || '/'}; HttpOnly; SameSite=Lax${isSecure ? '; Secure' : ''}`;
}

/** It usually ends up as a class. */
export function isKind(kind: unknown): boolean {
  return typeof kind === 'string' && /^[\w -]{1,40}$/.test(kind);
}
