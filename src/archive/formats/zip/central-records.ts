import { hasText, NO_BYTES } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { KIB, MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import type { Directory } from './directory.js';
import { CENTRAL, headerLength, SIGNATURE } from './records.js';

/** A name, extra fields and a comment have less than 64 KiB each. */
const LONGEST_RECORD = CENTRAL.bytes + 3 * 64 * KIB;
/** Nearly every directory fits, and is then read only once. */
const WINDOW_BYTES = 8 * MIB;

/** The records of a central directory, through a window that bounds their memory. */
export class CentralRecords {
  private window = NO_BYTES;
  /** These count from the directory's start. */
  private windowStart = 0;
  private offset = 0;

  constructor(
    private readonly input: FormatInput,
    private readonly directory: Directory,
  ) {}

  rewind(): void {
    this.offset = 0;
  }

  /** The next record, borrowed until the next call, or `null` after the last. */
  *next(): Task<Uint8Array | null> {
    const { input, offset } = this;
    const end = Math.min(offset + LONGEST_RECORD, this.directory.size);
    if (offset < this.windowStart || end > this.windowStart + this.window.length) yield* this.load();
    const { window } = this;
    const at = offset - this.windowStart;
    if (!hasText(window, at, SIGNATURE.central)) return null;
    const length = at + CENTRAL.bytes <= window.length ? headerLength(window, at) : Infinity;
    if (at + length > window.length) throw input.corrupt('the central directory ends inside a header');
    this.offset += length;
    return window.subarray(at, at + length);
  }

  private *load(): Task<void> {
    const { input, directory, offset } = this;
    const { cursor } = input;
    const memory =
      this.window.length > 0 ? this.window.buffer : new ArrayBuffer(Math.min(directory.size, WINDOW_BYTES));
    const window = new Uint8Array(memory, 0, Math.min(directory.size - offset, WINDOW_BYTES));
    cursor.seek(directory.start + offset);
    for (let filled = 0; filled < window.length;) {
      if (!(yield* cursor.fill(1))) throw input.truncated('the central directory');
      const piece = cursor.take(window.length - filled);
      window.set(piece, filled);
      filled += piece.length;
    }
    [this.window, this.windowStart] = [window, offset];
  }
}
