import { data } from './data.js';

export const pageAt = { '/small/': 'small', '/dashes/': 'dashes', '/partials/': 'partials' };

/** The options of the site that the `http` suite serves. */
export default {
  bytes: true,
  prepend(_, ctx) {
    ctx.state = data[pageAt[ctx.path]] ?? ctx.state;
  },
};
