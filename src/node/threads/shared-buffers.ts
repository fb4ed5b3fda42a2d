import { KIB } from '../../core/limits.js';

export const SHARED_BUFFER_BYTES = 512 * KIB;
const BUFFER_COUNT = 64;

/** Buffers that every worker can see. A job's input is built in one, and is still there if the job is lost. */
export class SharedBuffers {
  /** Only the pages that get used take memory. */
  readonly memory = new SharedArrayBuffer(BUFFER_COUNT * SHARED_BUFFER_BYTES);
  private readonly freeStarts = Array.from({ length: BUFFER_COUNT }, (_, i) => i * SHARED_BUFFER_BYTES);

  /** A private buffer, if all are in use. */
  take(): Uint8Array {
    const start = this.freeStarts.pop();
    if (start === undefined) return new Uint8Array(SHARED_BUFFER_BYTES);
    return new Uint8Array(this.memory, start, SHARED_BUFFER_BYTES);
  }

  holds(bytes: Uint8Array): boolean {
    return bytes.buffer === this.memory;
  }

  /** Takes any view that starts where its buffer does, and ignores other arrays. */
  giveBack(bytes: Uint8Array): void {
    if (this.holds(bytes)) this.freeStarts.push(bytes.byteOffset);
  }
}
