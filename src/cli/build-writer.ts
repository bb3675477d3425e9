import { rmSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { MatryoshkaError } from '../lib/error.js';
import { type DiskJob, removeFolder, THREAD_NAME, writeFile } from './build-disk.js';

/** A thread takes about as long to start as this many files take to write, so a small site does without one. */
const FILES_WITHOUT_THREAD = 200;
const BYTES_IN_JOB = 256 * 1024;
const FILES_IN_JOB = 64;
/** Rendering waits for a slow disk beyond this many jobs, which bounds the memory that they hold. */
const MOST_JOBS = 32;

/** Writes files in another thread. A failure is thrown by a later call, at the latest by `flush`. */
export class Writer {
  #thread: Worker | undefined;
  #count = 0;
  #paths: string[] = [];
  #contents: Buffer[] = [];
  #size = 0;
  #openJobs = 0;
  #failure: string | undefined;
  #waiting: (() => void)[] = [];

  async write(path: string, content: Buffer): Promise<void> {
    if (this.#count++ < FILES_WITHOUT_THREAD) return writeFile(path, content);
    this.#paths.push(path);
    this.#contents.push(content);
    this.#size += content.length;
    if (this.#size < BYTES_IN_JOB && this.#paths.length < FILES_IN_JOB) return;
    this.#sendFiles();
    await this.#waitForJobs(MOST_JOBS);
  }

  async flush(): Promise<void> {
    if (this.#paths.length > 0) this.#sendFiles();
    await this.#waitForJobs(0);
  }

  async remove(folder: string): Promise<void> {
    if (this.#thread) this.#send({ remove: folder });
    removeFolder(folder);
    // If the two threads got in each other's way, the last call still removes what is left, or says why it cannot.
    await this.#waitForJobs(0).catch(() => {});
    rmSync(folder, { recursive: true, force: true });
  }

  /** Once this resolves, the thread writes nothing more. */
  async close(): Promise<void> {
    await this.#thread?.terminate();
  }

  #sendFiles(): void {
    const bytes = Buffer.concat(this.#contents, this.#size);
    this.#send({ paths: this.#paths, sizes: this.#contents.map(({ length }) => length), bytes });
    this.#paths = [];
    this.#contents = [];
    this.#size = 0;
  }

  #send(job: DiskJob): void {
    this.#thread ??= new Worker(new URL('../cli/build-disk.js', import.meta.url), { workerData: THREAD_NAME })
      .on('message', (failure?: string) => this.#endJob(failure))
      .on('error', (error) => this.#endJob(error.message));
    this.#openJobs++;
    this.#thread.postMessage(job);
  }

  #endJob(failure: string | undefined): void {
    this.#openJobs--;
    this.#failure ??= failure;
    for (const wake of this.#waiting.splice(0)) wake();
  }

  async #waitForJobs(most: number): Promise<void> {
    while (this.#openJobs > most && this.#failure === undefined)
      await new Promise<void>((wake) => this.#waiting.push(wake));
    if (this.#failure !== undefined) throw new MatryoshkaError('COMMAND', `cannot write the export: ${this.#failure}`);
  }
}
