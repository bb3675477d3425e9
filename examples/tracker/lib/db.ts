import { readFileSync } from 'node:fs';
import type { JSValue } from 'node-sqlite3-wasm';
import { connection } from './sqlite.ts';

export function all<Row>(sql: string, ...values: JSValue[]): Row[] {
  return connection.all(sql, values) as Row[];
}

export function one<Row>(sql: string, ...values: JSValue[]): Row | undefined {
  return all<Row>(sql, ...values)[0];
}

export function count(from: string, ...values: JSValue[]): number {
  return Number(connection.get(`SELECT count(*) AS total FROM ${from}`, values)?.total);
}

/** Returns the id of the row that an INSERT made. */
export function run(sql: string, ...values: JSValue[]): number {
  return Number(connection.run(sql, values).lastInsertRowid);
}

if (count('sqlite_master') === 0) {
  const scripts = ['schema.sql', 'seed.sql'].map((name) => readFileSync(new URL(name, import.meta.url), 'utf8'));
  connection.exec(`BEGIN; ${scripts.join('\n')} COMMIT`);
}
