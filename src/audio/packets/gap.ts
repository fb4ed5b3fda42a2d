import { NO_BYTES } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import type { Task } from '../../core/task.js';
import type { SourceContext } from '../source.js';
import { readClosingTags } from '../tags/closing-tags.js';
import { ID3V2_FIRST_BYTE, id3v2Length, TAG_HEAD_BYTES } from '../tags/locate.js';
import { describeJunk } from './timing.js';

/** Junk is searched in steps of this size, with a pause between them. */
export const SEARCH_STEP = 64 * 1024;
/** The first byte of a frame, in MPEG audio and in ADTS. */
const SYNC_BYTE = 0xff;
const MAX_NOTED_TAGS = 16;

/** How many bytes lie before the next one that could start a frame or a tag. */
export function junkAhead(
  { bytes, at }: ByteCursor,
  parseHeader: (bytes: Uint8Array, at: number) => unknown,
): number {
  const limit = Math.min(bytes.length, at + SEARCH_STEP);
  let end = at + 1;
  for (; end < limit; end++) {
    if (bytes[end] !== SYNC_BYTE && bytes[end] !== ID3V2_FIRST_BYTE) continue;
    if (end + TAG_HEAD_BYTES > bytes.length || parseHeader(bytes, end) || id3v2Length(bytes, end) > 0) break;
  }
  return end - at;
}

/** A stretch of the input that is not frames. */
export class Gap {
  /** The position of the first byte that is neither part of a tag nor zero padding. */
  firstJunk = Infinity;
  /** A tag claims to go on past the end of the input. */
  hasCutTag = false;
  /** The input ends inside a frame. */
  startsWithCutFrame = false;
  readonly id3v2Positions: number[] = [];
  /** Where the last tag that was skipped by its size ends. */
  lastTagEnd: number | undefined;
  /** One array, since a gap may come in millions of pieces. */
  private kept = NO_BYTES;
  private keptBytes = 0;
  private pausedAt: number;

  constructor(
    readonly start: number,
    private readonly maxKeptBytes: number,
  ) {
    this.pausedAt = start;
  }

  get hasTag(): boolean {
    return this.lastTagEnd !== undefined;
  }

  /** The gap's last bytes, as far as they were kept. */
  get tail(): Uint8Array {
    return this.kept.subarray(0, this.keptBytes);
  }

  isDueToPause(position: number): boolean {
    if (position - this.pausedAt < SEARCH_STEP) return false;
    this.pausedAt = position;
    return true;
  }

  skipJunk(cursor: ByteCursor, count: number): void {
    const { position } = cursor;
    const junk = this.consume(cursor, count);
    if (this.firstJunk < Infinity) return;
    const offset = junk.findIndex((byte) => byte !== 0);
    if (offset >= 0) this.firstJunk = position + offset;
  }

  *skipTag(cursor: ByteCursor, length: number): Task<void> {
    this.lastTagEnd = cursor.position + length;
    if (cursor.bytes[cursor.at] === ID3V2_FIRST_BYTE && this.id3v2Positions.length < MAX_NOTED_TAGS) {
      this.id3v2Positions.push(cursor.position);
    }
    if (this.maxKeptBytes > 0) {
      while (length > 0 && (yield* cursor.fill(1))) length -= this.consume(cursor, length).length;
    }
    this.hasCutTag = !(yield* cursor.skip(length));
  }

  private consume(cursor: ByteCursor, count: number): Uint8Array {
    const bytes = cursor.take(count);
    if (this.maxKeptBytes === 0) return bytes;
    if (this.keptBytes + bytes.length > this.kept.length) {
      // With room for half as much again after each move, the work is linear.
      const tail = this.tail.subarray(-Math.ceil(this.maxKeptBytes));
      this.kept = new Uint8Array(1.5 * tail.length + bytes.length);
      this.kept.set(tail);
      this.keptBytes = tail.length;
    }
    this.kept.set(bytes, this.keptBytes);
    this.keptBytes += bytes.length;
    return bytes;
  }
}

/** Reads the tags in the gap after the last frame, and warns of what else lies there before `audioEnd`. */
export function* readClosingGap(
  { cursor, tags, settings }: SourceContext,
  gap: Gap,
  endPosition: number,
  audioEnd = Infinity,
): Task<void> {
  const end = Math.min(yield* readClosingTags(cursor, gap.start, endPosition, gap, tags), audioEnd);
  if (gap.startsWithCutFrame)
    settings.warn('INCOMPLETE', `the last frame, at byte ${gap.start}, is incomplete and was left out`);
  else if (gap.firstJunk < end)
    settings.warn('TRAILING_DATA', describeJunk({ position: gap.firstJunk, bytes: end - gap.firstJunk }));
  if (gap.hasCutTag) settings.warn('DAMAGED_TAG', 'the file ends inside a tag');
}
