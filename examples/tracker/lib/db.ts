import { readFileSync } from 'node:fs';
import type { JSValue } from 'node-sqlite3-wasm';
import { connection } from './sqlite.ts';

/** The driver would cut a text at its first NUL. */
function whole(value: JSValue): JSValue {
  return typeof value === 'string' ? value.replaceAll('\0', '\ufffd') : value;
}

export function all<Row>(sql: string, ...values: JSValue[]): Row[] {
  return connection.all(sql, values.map(whole)) as Row[];
}

export function one<Row>(sql: string, ...values: JSValue[]): Row | undefined {
  return all<Row>(sql, ...values)[0];
}

export function count(from: string, ...values: JSValue[]): number {
  return one<{ total: number }>(`SELECT count(*) AS total FROM ${from}`, ...values)?.total ?? 0;
}

/** Returns the id of the row that an INSERT made. */
export function run(sql: string, ...values: JSValue[]): number {
  return Number(connection.run(sql, values.map(whole)).lastInsertRowid);
}

if (count('sqlite_master') === 0) {
  const scripts = ['schema.sql', 'seed.sql'].map((name) => readFileSync(new URL(name, import.meta.url), 'utf8'));
  connection.exec(`BEGIN; ${scripts.join('\n')} COMMIT`);
}
