// Starts the kernel, and lays out its memory. kernel.wat describes the tables and the entries.
import { escapeHtml } from '../escape/text.js';
import assembled from './kernel.wat';

/** The part of the global `WebAssembly` that is used here. It is absent under `node --jitless`. */
declare const WebAssembly: {
  Memory: new (pages: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Pick<Kernel, 'write'> };
};

export interface Kernel {
  /** `ucs2Write` is the native call behind `write(text, at, 'utf16le')`, without the checks of its arguments. */
  readonly memory: Buffer<ArrayBuffer> & { ucs2Write(text: string, at: number): number };
  write(firstEntry: number, lastEntry: number, values: number, output: number): number;
}

/** The most bytes that one call of the kernel writes. A longer page takes several calls, so the memory never grows. */
export const OUTPUT_BYTES = 768 * 1024;
/** The most bytes that one UTF-16 unit becomes, as in `&quot;`. */
export const WIDEST_UNIT = 6;
/** Each entry is counted as this many bytes of output, which covers any number and bounds the list of entries. */
export const ENTRY_COST = 16;
export const TEXT_BYTES = 4 * 1024 * 1024;
const SPARE = 64;
const WASM_PAGE = 65_536;
const DEL = 0x7f;

// The addresses of the parts of the memory.
const ENTITIES = 1024;
const SHUFFLES = 2048;
export const ENTRIES = SHUFFLES + 256 * 16;
export const VALUES = ENTRIES + (OUTPUT_BYTES / ENTRY_COST) * 8 + SPARE;
export const OUTPUT = VALUES + (OUTPUT_BYTES / WIDEST_UNIT) * 2 + SPARE;
export const TEXTS = OUTPUT + OUTPUT_BYTES + SPARE;

/** Gives undefined if this process lacks WebAssembly, SIMD, or the address space that V8 reserves for a memory. */
export function startKernel(): Kernel | undefined {
  try {
    const pages = Math.ceil((TEXTS + TEXT_BYTES + SPARE) / WASM_PAGE);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const module = new WebAssembly.Module(Buffer.from(assembled, 'base64'));
    const { write } = new WebAssembly.Instance(module, { kernel: { memory } }).exports;
    return { memory: withTables(Buffer.from(memory.buffer) as Kernel['memory']), write };
  } catch {
    return undefined;
  }
}

/** The entities come from `escapeHtml`, so that bytes and strings have one set of rules. */
function withTables(memory: Kernel['memory']): Kernel['memory'] {
  memory.fill(DEL, 0, 32);
  for (let code = 0; code <= DEL; code++) {
    const entity = escapeHtml(String.fromCharCode(code));
    for (let index = 0; index < entity.length; index++) memory[ENTITIES + code * 8 + index] = entity.charCodeAt(index);
    memory[ENTITIES + code * 8 + 7] = entity.length;
    // No two of the special characters have the same low four bits.
    if (entity.length > 1) memory[code & 15] = code;
  }
  for (let mask = 0; mask < 256; mask++) {
    for (let unit = 0, at = SHUFFLES + mask * 16; unit < 8; unit++) {
      memory[at++] = unit * 2;
      if (mask & (1 << unit)) memory[at++] = unit * 2 + 1;
    }
  }
  return memory;
}
