import { action } from 'koa-matryoshka';
import { byId } from '../../../lib/fields.ts';
import { findAttachment } from '../../../lib/issues.ts';

export default action({
  query: byId,
  get({ query, ctx }) {
    const { name, bytes } = findAttachment(query.id) ?? ctx.throw(404);
    // An uploaded page, picture or script must never run as this site, whatever its name says.
    ctx.attachment(name);
    ctx.type = 'application/octet-stream';
    ctx.set({ 'X-Content-Type-Options': 'nosniff', 'Content-Security-Policy': "sandbox; default-src 'none'" });
    ctx.body = Buffer.from(bytes);
  },
});
