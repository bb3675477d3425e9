import { all, count, one, run } from './db.ts';
import type { User } from './users.ts';

export interface Issue {
  id: number;
  title: string;
  description: string;
  status: 'open' | 'closed';
  author: string;
  attachment: string | null;
  created: string;
}

const PER_PAGE = 8;
const SELECT = `SELECT issues.id, title, description, status, users.name AS author, file_name AS attachment, created
  FROM issues JOIN users ON users.id = author_id`;

export function countIssues(status: Issue['status']): number {
  return count('issues WHERE status = ?', status);
}

export function listIssues(status: Issue['status'], wanted: number) {
  const total = countIssues(status);
  const pages = Math.max(1, Math.ceil(total / PER_PAGE));
  const page = Math.min(wanted, pages);
  const sql = `${SELECT} WHERE status = ? ORDER BY issues.id DESC LIMIT ? OFFSET ?`;
  return { issues: all<Issue>(sql, status, PER_PAGE, (page - 1) * PER_PAGE), status, total, page, pages };
}

export function latestIssuesBy({ id }: User): Issue[] {
  return all(`${SELECT} WHERE author_id = ? ORDER BY issues.id DESC LIMIT ?`, id, PER_PAGE);
}

export function findIssue(id: number): Issue | undefined {
  return one(`${SELECT} WHERE issues.id = ?`, id);
}

export function findAttachment(id: number): { name: string; bytes: Uint8Array } | undefined {
  return one('SELECT file_name AS name, file AS bytes FROM issues WHERE id = ? AND file_name IS NOT NULL', id);
}

export async function addIssue(author: User, title: string, description: string, file?: File): Promise<number> {
  const attachment = file ? [file.name || 'attachment', new Uint8Array(await file.arrayBuffer())] : [null, null];
  const sql = 'INSERT INTO issues (author_id, title, description, file_name, file) VALUES (?, ?, ?, ?, ?)';
  return run(sql, author.id, title, description, ...attachment);
}

export function mayChange(user: User | undefined, issue: Issue): boolean {
  return user?.role === 'admin' || user?.name === issue.author;
}

export function setStatus(id: number, status: Issue['status']): void {
  run('UPDATE issues SET status = ? WHERE id = ?', status, id);
}

export function deleteIssue(id: number): void {
  run('DELETE FROM issues WHERE id = ?', id);
}
