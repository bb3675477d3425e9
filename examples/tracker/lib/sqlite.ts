import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import sqlite from 'node-sqlite3-wasm';

const file = process.env.TRACKER_DB || fileURLToPath(new URL('../data/tracker.sqlite', import.meta.url));
const pidFile = `${file}.pid`;

function isRunning(pid: number): boolean {
  try {
    return pid > 0 && pid !== process.pid && process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** The driver's lock is a folder, which outlives a killed process. The pid tells that from a lock in use. */
function takeOver(): void {
  const owner = existsSync(pidFile) ? Number(readFileSync(pidFile, 'utf8')) : 0;
  if (isRunning(owner))
    throw new Error(`${file} is in use by process ${owner}. If that is not a tracker, delete ${pidFile}.`);
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  writeFileSync(pidFile, String(process.pid));
  rmSync(`${file}.lock`, { recursive: true, force: true });
}

takeOver();
export const connection = new sqlite.Database(file);
// The write-ahead log keeps the file whole through a kill, and this driver has it only with an exclusive lock.
connection.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON');

process.once('exit', () => {
  connection.close();
  rmSync(pidFile, { force: true });
});
