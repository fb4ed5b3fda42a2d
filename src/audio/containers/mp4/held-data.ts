import { concatBytes } from '../../../core/bytes.js';
import { DecodeError } from '../../../core/errors.js';
import type { FormatInput } from '../../../core/format-input.js';
import { KIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';

const PAGE_BYTES = 64 * KIB;

/** The data that a stream has before its index, from the cursor's position on. */
export class HeldData {
  isOpen = true;
  hasDropped = false;
  readonly start: number;
  /** Of what is kept. */
  end: number;
  private readonly pages: Uint8Array[] = [];
  private readonly room: number;

  /** A call that needs no samples keeps only the start, for the sake of a first packet and the titles of chapters. */
  constructor(
    private readonly input: FormatInput,
    private readonly needsSamples: boolean,
  ) {
    const { maxBufferBytes, maxTagBytes } = input.settings.limits;
    this.start = this.end = input.cursor.position;
    this.room = needsSamples ? maxBufferBytes : Math.min(maxBufferBytes, maxTagBytes);
  }

  /** Consumes the input up to this byte. False if it ends first. */
  *takeUpTo(position: number): Task<boolean> {
    const { cursor } = this.input;
    while (cursor.position < position) {
      if (!(yield* cursor.fill(1))) return false;
      const filled = (this.end - this.start) % PAGE_BYTES;
      const bytes = cursor.take(Math.min(position - cursor.position, PAGE_BYTES - filled));
      if (cursor.position - this.start > this.room) {
        if (this.needsSamples) throw this.overLimit();
        this.hasDropped = true;
        continue;
      }
      if (filled === 0) this.pages.push(new Uint8Array(PAGE_BYTES));
      this.pages.at(-1)!.set(bytes, filled);
      this.end += bytes.length;
    }
    return true;
  }

  /** Of bytes between `start` and `end`. */
  read(position: number, size: number): Uint8Array {
    const parts = [];
    for (let at = position - this.start, end = at + size; at < end; at += parts.at(-1)!.length) {
      const from = at % PAGE_BYTES;
      parts.push(this.pages[(at - from) / PAGE_BYTES].subarray(from, from + end - at));
    }
    return parts.length === 1 ? parts[0] : concatBytes(parts);
  }

  overLimit(): DecodeError {
    const { place, settings } = this.input;
    const option = `limits.${this.room < settings.limits.maxBufferBytes ? 'maxTagBytes' : 'maxBufferBytes'}`;
    const problem = `the MP4 file has its index after more than ${this.room} bytes of data, so it needs a source that can seek`;
    return new DecodeError('LIMIT', `${problem}; or raise ${option}`, { ...place, option, problem });
  }
}
