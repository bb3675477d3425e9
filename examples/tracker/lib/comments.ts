import type { Store } from '../www/_comments/_store.ts';
import { all, count, run } from './db.ts';

export const commentStore: Store = {
  count: (thread) => count('comments WHERE thread = ?', thread),
  list: (thread, offset, limit) =>
    all(
      'SELECT author, text, created FROM comments WHERE thread = ? ORDER BY id DESC LIMIT ? OFFSET ?',
      thread,
      limit,
      offset,
    ),
  add(thread, { author, text }) {
    run('INSERT INTO comments (thread, author, text) VALUES (?, ?, ?)', thread, author, text);
  },
};
