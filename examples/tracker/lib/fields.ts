import { t } from 'koa-matryoshka';
import { z } from 'zod';

/** A schema is made once, and the language is known only for a request, so the message is a function. */
export function says(key: string, vars?: Record<string, unknown>) {
  return { error: () => t(key, vars) };
}

/** With `max()`, the field would get a `maxlength`, at which a browser cuts a pasted text without a word. */
export const atMost = (max: number, message: object) => z.refine<string>((text) => text.length <= max, message);

export const positive = z.coerce.number().int().positive();
export const byId = z.object({ id: positive });
export const status = z.enum(['open', 'closed']);
