// The file calls of `build`. This file also runs as a thread of its own, which makes them while pages are rendered.
import { mkdirSync, readdirSync, rmdirSync, rmSync, unlinkSync, writeFileSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';

/** The thread answers each job when it is done: with nothing, or with what went wrong. */
export type DiskJob = { paths: string[]; sizes: number[]; bytes: Uint8Array } | { remove: string };

export const THREAD_NAME = 'matryoshka-disk';

export function writeFile(path: string, content: Uint8Array): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

/** Makes half the calls of `rmSync`. Two threads can remove one folder, if one of them works `fromEnd`. */
export function removeFolder(path: string, fromEnd = false): void {
  try {
    const entries = readdirSync(path, { withFileTypes: true });
    for (const entry of fromEnd ? entries.reverse() : entries) {
      if (entry.isDirectory()) removeFolder(path + sep + entry.name, fromEnd);
      else unlinkSync(path + sep + entry.name);
    }
    rmdirSync(path);
  } catch (error) {
    // The other thread has been here, and what it has left is removed once both are done.
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') rmSync(path, { recursive: true, force: true });
  }
}

function perform(job: DiskJob): void {
  if ('remove' in job) {
    removeFolder(job.remove, true);
    return;
  }
  let start = 0;
  for (const [index, path] of job.paths.entries()) {
    const end = start + (job.sizes[index] as number);
    writeFile(path, job.bytes.subarray(start, end));
    start = end;
  }
}

if (workerData === THREAD_NAME)
  parentPort?.on('message', (job: DiskJob) => {
    try {
      perform(job);
      parentPort?.postMessage(undefined);
    } catch (error) {
      parentPort?.postMessage((error as Error).message);
    }
  });
