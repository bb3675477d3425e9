import type { Chain } from './chain.js';
import type { Eventual } from './eventual.js';
import type { Html } from './html.js';

/** The whole idea: render, take the output as the body, move to the parent, and stop when there is none. */
export function wrap(chain: Chain): Eventual<Html> {
  do {
    const output = chain.renderCurrent();
    if (output instanceof Promise) return wrapLater(chain, output);
    chain.body = output;
  } while (chain.moveToParent());
  return chain.body;
}

async function wrapLater(chain: Chain, output: Promise<Html>): Promise<Html> {
  chain.body = await output;
  return chain.moveToParent() ? wrap(chain) : chain.body;
}
