import { all, one, run } from './db.ts';
import { hashPassword, isPassword } from './passwords.ts';

export interface User {
  id: number;
  name: string;
  role: 'member' | 'admin';
}

export function findUser(id: number): User | undefined {
  return one('SELECT id, name, role FROM users WHERE id = ?', id);
}

export function listUsers(): User[] {
  return all('SELECT id, name, role FROM users ORDER BY name');
}

/** Gives undefined if the name is taken. One statement picks the role, so two first users cannot both be admins. */
export async function addUser(name: string, password: string): Promise<User | undefined> {
  return one(
    `INSERT INTO users (name, password, role)
     VALUES (?, ?, iif(EXISTS (SELECT 1 FROM users WHERE role = 'admin'), 'member', 'admin'))
     ON CONFLICT DO NOTHING RETURNING id, name, role`,
    name,
    await hashPassword(password),
  );
}

export async function authenticate(name: string, password: string): Promise<User | undefined> {
  const row = one<{ id: number; password: string | null }>('SELECT id, password FROM users WHERE name = ?', name);
  return (await isPassword(password, row?.password)) && row ? findUser(row.id) : undefined;
}

export function setRole(id: number, role: User['role']): void {
  run('UPDATE users SET role = ? WHERE id = ?', role, id);
}
