import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { fingerprintOf } from '../../lib/files.js';

/** A file as it was when its URL was made. Browsers keep that URL for a year, so the URL must never have other bytes. */
export class Snapshot {
  readonly path: string;
  readonly digest: string;
  /** The content, if the file was small enough to keep. */
  readonly bytes: Buffer | undefined;
  /** The fingerprint that the file had at the last look, and whether it had this content then. */
  #fingerprint: string;
  #isOnDisk = true;

  /** `read` gets the content, and tells whether to keep it. */
  constructor(path: string, read?: (bytes: Buffer) => boolean) {
    this.path = path;
    this.#fingerprint = fingerprintOf(path);
    const bytes = readFileSync(path);
    this.digest = createHash('sha256').update(bytes).digest('hex');
    this.bytes = read?.(bytes) ? bytes : undefined;
  }

  /** Whether the file still has this content. A release may write the same bytes again. */
  get isOnDisk(): boolean {
    const fingerprint = fingerprintOf(this.path);
    if (fingerprint === this.#fingerprint) return this.#isOnDisk;
    this.#fingerprint = fingerprint;
    try {
      this.#isOnDisk = new Snapshot(this.path).digest === this.digest;
    } catch {
      this.#isOnDisk = false;
    }
    return this.#isOnDisk;
  }
}
