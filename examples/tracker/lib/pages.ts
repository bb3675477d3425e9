import { one } from './db.ts';

export function findPage(path: string): { title: string; actions: string[] } | undefined {
  const row = one<{ title: string; actions: string }>('SELECT title, actions FROM pages WHERE path = ?', path);
  return row && { title: row.title, actions: JSON.parse(row.actions) };
}
