import { randomBytes } from 'node:crypto';
import type { Context } from 'koa';
import { one, run } from './db.ts';
import { findUser, type User } from './users.ts';

declare module 'koa' {
  interface DefaultState {
    user: User | undefined;
  }
}

/** Kept with the users, so that sessions outlive a restart, but never the database that they point into. */
export function sessionKey(): string {
  const stored = one<{ value: string }>("SELECT value FROM settings WHERE name = 'session-key'");
  if (stored) return stored.value;
  const key = randomBytes(32).toString('hex');
  run("INSERT INTO settings VALUES ('session-key', ?)", key);
  return key;
}

/** The cookie holds only the id, so a change of role counts from the next request. */
export function restoreUser(ctx: Context): void {
  const { userId } = ctx.session;
  ctx.state.user = userId === undefined ? undefined : findUser(userId);
}

export function logIn(ctx: Context, user: User): void {
  ctx.session = { userId: user.id };
  // The next command of a chain is checked against this.
  ctx.state.user = user;
}

export function logOut(ctx: Context): void {
  ctx.session = null;
  ctx.state.user = undefined;
}
