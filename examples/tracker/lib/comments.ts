import type { Store } from '../www/_comments/_store.ts';
import { all, count, run } from './db.ts';

const LIST = 'SELECT author, text, created FROM comments WHERE thread = ? ORDER BY id DESC LIMIT ? OFFSET ?';
const ADD = 'INSERT INTO comments (thread, author, text) VALUES (?, ?, ?)';

export const commentStore: Store = {
  count: (thread) => count('comments WHERE thread = ?', thread),
  list: (thread, offset, limit) => all(LIST, thread, limit, offset),
  add: (thread, { author, text }) => void run(ADD, thread, author, text),
};
