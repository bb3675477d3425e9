import { expect, onTestFinished } from 'vitest';
import { serve } from './site.js';

export const SLOWLY = { timeout: 20_000 };

/** A site in `dev`, whose `page` leaves out what the tools add. */
export async function develop(files, options) {
  const site = await serve(files, { dev: true, ...options });
  return { ...site, page: async (path) => (await site.text(path)).split('<matryoshka-bar>')[0] };
}

/** The versions that the reload stream has announced so far. */
export async function versions(origin) {
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const { body } = await fetch(`${origin}/_matryoshka/events`, { signal: stop.signal });
  const seen = [];
  const note = new WritableStream({ write: (text) => void seen.push(...text.match(/(?<=data: )\S+/g)) });
  body
    .pipeThrough(new TextDecoderStream())
    .pipeTo(note)
    .catch(() => {});
  await expect.poll(() => seen.length, SLOWLY).toBe(1);
  return seen;
}
