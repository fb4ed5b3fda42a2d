// Skippable frames, which zstd and lz4 share: a magic number, a size, and that many bytes.
import { readLittleEndian } from '../core/bytes.js';
import type { ByteCursor } from '../core/cursor.js';
import type { FormatInput } from '../core/format-input.js';
import { MIB } from '../core/limits.js';
import type { Task } from '../core/task.js';

export const MAGIC_BYTES = 4;
/** With any value in the lowest four bits. */
const SKIPPABLE_MAGIC = 0x184d2a50;
const SIZE_BYTES = 4;
const MAX_LOOK_AHEAD = MIB;

export function isSkippable(head: Uint8Array): boolean {
  return (readLittleEndian(head, 0, MAGIC_BYTES) & ~0xf) === SKIPPABLE_MAGIC;
}

/** Whether the bytes are the magic number, or a first part of it. */
export function startsSkippable(head: Uint8Array): boolean {
  const fits = (byte: number, i: number): boolean =>
    (i === 0 ? byte & ~0xf : byte) === ((SKIPPABLE_MAGIC >> (8 * i)) & 0xff);
  return head.length > 0 && head.every(fits);
}

/** Starts after the magic number. */
export function* skipFrame(input: FormatInput): Task<void> {
  yield* input.skip(yield* input.readNumber(SIZE_BYTES, 'a skippable frame'), 'a skippable frame');
  yield;
}

/** The magic number after the skippable frames that come next, or nothing if it is too far away. Consumes nothing. */
export function* peekPastSkippable(cursor: ByteCursor): Task<Uint8Array | undefined> {
  for (let at = 0; at <= MAX_LOOK_AHEAD;) {
    const head = (yield* cursor.peek(at + MAGIC_BYTES + SIZE_BYTES)).subarray(at);
    if (head.length < MAGIC_BYTES + SIZE_BYTES || !isSkippable(head)) return head;
    at += head.length + readLittleEndian(head, MAGIC_BYTES, SIZE_BYTES);
  }
  return undefined;
}
