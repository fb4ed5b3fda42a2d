// The boxes that an MP4 or QuickTime file is made of (ISO/IEC 14496-12, 4.2).
import { byteString, concatBytes, copyOf, readBigEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { MemoryBudget } from '../../../core/memory-budget.js';
import type { Task } from '../../../core/task.js';

export interface Box {
  readonly type: string;
  readonly position: number;
  /** Where its body starts. */
  readonly start: number;
  /** `Infinity` for one that reaches to the end of the file. */
  readonly end: number;
}

export const HEADER_BYTES = 8;
export const LONG_HEADER_BYTES = 16;
/** Many bodies start with a version, in one byte, and flags. */
export const VERSION_BYTES = 4;
const [TO_THE_END, LONG_SIZE] = [0, 1];

export const uint32 = (bytes: Uint8Array, at: number): number => readBigEndian(bytes, at, 4);
export const flagsOf = (body: Uint8Array): number => readBigEndian(body, 1, 3);
/** Version 1 of a box has times of 64 bits. */
export const timeBytesOf = (body: Uint8Array): number => (body[0] === 1 ? 8 : 4);

/** `bytes` start at the byte `position`. `undefined` if they are too few or make no sense. */
export function parseBoxHeader(bytes: Uint8Array, position: number): Box | undefined {
  const stated = uint32(bytes, 0);
  const headerBytes = stated === LONG_SIZE ? LONG_HEADER_BYTES : HEADER_BYTES;
  const size = stated === LONG_SIZE ? readBigEndian(bytes, 8, 8) : stated === TO_THE_END ? Infinity : stated;
  if (bytes.length < headerBytes || size < headerBytes) return undefined;
  const type = byteString(bytes.subarray(4, HEADER_BYTES));
  return { type, position, start: position + headerBytes, end: position + size };
}

/** The boxes in memory, up to the first that makes no sense. One that reaches past the end is cut there. */
export function* boxesIn(
  bytes: Uint8Array,
  onDamage?: () => void,
): Generator<[type: string, body: Uint8Array]> {
  for (let at = 0; at < bytes.length;) {
    const box = parseBoxHeader(bytes.subarray(at, at + LONG_HEADER_BYTES), at);
    if (!box || box.end > bytes.length) onDamage?.();
    if (!box) return;
    yield [box.type, bytes.subarray(box.start, (at = box.end))];
  }
}

export function findBox(bytes: Uint8Array | undefined, wanted: string): Uint8Array | undefined {
  if (bytes) for (const [type, body] of boxesIn(bytes)) if (type === wanted) return body;
  return undefined;
}

/** Walks nested boxes at the cursor, only ever forward, and holds no more of them than it is asked to. */
export class BoxReader {
  /** The file ended inside a box. */
  isCut = false;
  private readonly budget: MemoryBudget;

  constructor(readonly input: FormatInput) {
    this.budget = new MemoryBudget("the MP4 file's index", input.settings.limits);
  }

  /** Calls `visit` with the cursor at the body of each box from here to the end of `parent`. False if one is damaged. */
  *forEachIn(parent: Box, visit: (box: Box) => Task<unknown>): Task<boolean> {
    const { cursor } = this.input;
    while (cursor.position + HEADER_BYTES <= parent.end) {
      const head = yield* cursor.peek(Math.min(LONG_HEADER_BYTES, parent.end - cursor.position));
      const box = parseBoxHeader(head, cursor.position);
      if (head.length < HEADER_BYTES) return !(this.isCut ||= parent.end < Infinity);
      if (!box) return false;
      cursor.at += box.start - box.position;
      const end = Math.min(box.end, parent.end);
      yield* visit({ ...box, end });
      if (!(yield* cursor.skip(end - cursor.position))) this.isCut ||= end < Infinity;
      if (box.end > end && box.end < Infinity) return false;
      yield;
    }
    return true;
  }

  /** A copy of the rest of a box, as far as the file has it. Memory is taken only for bytes that have come. */
  *read({ end }: Box): Task<Uint8Array> {
    const { cursor } = this.input;
    const parts = [];
    while (cursor.position < end && (yield* cursor.fill(1))) {
      parts.push(copyOf(cursor.take(end - cursor.position)));
      this.charge(parts.at(-1)!.length);
    }
    return parts.length === 1 ? parts[0] : concatBytes(parts);
  }

  /** For what is made of the index. */
  charge(bytes: number): void {
    this.budget.charge(bytes, this.input);
  }
}
