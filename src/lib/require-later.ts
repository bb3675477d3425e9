import { createRequire } from 'node:module';

/** Loads a package when it is first needed, where that cannot be awaited. */
export const requireLater = createRequire(import.meta.url);
