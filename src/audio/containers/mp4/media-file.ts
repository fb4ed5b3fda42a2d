// Getting at the boxes and the samples of a file, whether or not it can seek.
import { hasText } from '../../../core/bytes.js';
import type { ByteCursor } from '../../../core/cursor.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import type { Loss } from '../../packets/timing.js';
import { type Box, HEADER_BYTES, LONG_HEADER_BYTES, parseBoxHeader } from './boxes.js';
import { HeldData } from './held-data.js';

const BOX_TYPE = /^[ -~\xa9]{4}$/;
const LETTER_M = 0x6d;

/** Bytes of the file. Those up to `runEnd` are wanted next. */
export interface Extent {
  readonly position: number;
  readonly size: number;
  readonly runEnd: number;
}

export class MediaFile {
  /** The file has tracks whose bytes are not to be read. */
  hasVideo = false;
  private readonly cursor: ByteCursor;
  /** Where the next box of the top level starts. */
  private nextAt: number;
  private held: HeldData | undefined;
  private readonly gaps = { count: 0, bytes: 0, lastEnd: NaN };

  constructor(
    readonly input: FormatInput,
    private readonly needsSamples: boolean,
  ) {
    this.cursor = input.cursor;
    this.nextAt = input.cursor.position;
  }

  get canSeek(): boolean {
    return this.cursor.stream.seek !== undefined;
  }

  /** How far the boxes that were met reach. */
  get statedEnd(): number {
    return this.nextAt;
  }

  /** The next box of the top level, with the cursor at its header. `undefined` at the end, or where there is no box. */
  *nextBox(): Task<Box | undefined> {
    const { cursor, nextAt } = this;
    if (!(yield* this.moveTo(nextAt))) return undefined;
    const box = parseBoxHeader(yield* cursor.peek(LONG_HEADER_BYTES), nextAt);
    if (!box || !BOX_TYPE.test(box.type)) return undefined;
    this.nextAt = box.end;
    return box;
  }

  /** Moves from the header of the box that `nextBox` gave to its body. */
  enter(box: Box): void {
    if (this.held) this.held.isOpen = false;
    this.cursor.at += box.start - box.position;
  }

  /** For data that comes before its index. A stream keeps all that it passes from here on, until `enter`. */
  hold(): void {
    if (!this.canSeek && !this.held?.isOpen) this.held = new HeldData(this.input, this.needsSamples);
  }

  /** After `nextBox` has failed: moves to the next fragment or the end, and tells what it has passed. */
  *findFragment(): Task<Loss> {
    const { cursor } = this;
    const { position } = cursor;
    while (yield* cursor.fill(2 * HEADER_BYTES)) {
      const { bytes, at } = cursor;
      if (hasText(bytes, at + 4, 'moof') && hasText(bytes, at + 12, 'mfhd') && cursor.position > position)
        break;
      const letter = bytes.indexOf(LETTER_M, at + 5);
      cursor.at = (letter < 0 ? bytes.length : letter) - 4;
    }
    if (cursor.available < 2 * HEADER_BYTES) cursor.at = cursor.bytes.length;
    this.nextAt = cursor.position;
    return { position, bytes: cursor.position - position };
  }

  /** Whether `read` can do without waiting for a stream. */
  isAtHand(end: number): boolean {
    return this.canSeek || end <= this.cursor.position + this.cursor.available;
  }

  canReach(position: number, size: number): boolean {
    const { held } = this;
    if (this.canSeek || position >= this.cursor.position) return true;
    return held !== undefined && position >= held.start && position + size <= held.end;
  }

  /** How many of these bytes the file has, where that is known without reading them. */
  knownSizeOf({ position, size }: Extent): number | undefined {
    const end = this.canSeek
      ? this.cursor.facts.size
      : position < this.cursor.position
        ? Infinity
        : undefined;
    return end === undefined ? undefined : Math.max(Math.min(size, end - position), 0);
  }

  /** Borrowed until the next call. They are fewer where the file ends. */
  *read({ position, size, runEnd }: Extent): Task<Uint8Array> {
    const { cursor } = this;
    // The headers on the way show where the next fragment starts, and are not come back to.
    while (this.nextAt >= cursor.position && this.nextAt < position && (yield* this.nextBox()));
    if (this.canSeek) {
      cursor.seek(position, this.isWorthJumping(position, size) ? runEnd : undefined);
    } else if (position >= cursor.position) {
      yield* this.moveTo(position);
    } else if (this.canReach(position, size)) {
      return this.held!.read(position, size);
    } else if (this.held?.hasDropped) {
      throw this.held.overLimit();
    } else {
      const problem = "the MP4 file's samples are not stored in order, so it needs a source that can seek";
      throw this.input.error('UNSUPPORTED', problem);
    }
    if (cursor.available < size) yield* cursor.fill(size);
    return cursor.bytes.subarray(cursor.at, cursor.at + size);
  }

  /** For a few bytes far from the last ones. */
  *readApart(position: number, size: number): Task<Uint8Array> {
    if (!this.canSeek) return yield* this.read({ position, size, runEnd: position + size });
    this.cursor.seek(position, position + size);
    return yield* this.cursor.peek(size);
  }

  /** Whether the video between two runs of audio is, on average, more than the source would rather read through. */
  private isWorthJumping(position: number, size: number): boolean {
    const { gaps } = this;
    if (position > gaps.lastEnd)
      [gaps.count, gaps.bytes] = [gaps.count + 1, gaps.bytes + position - gaps.lastEnd];
    gaps.lastEnd = position + size;
    return this.hasVideo && gaps.bytes >= gaps.count * (this.cursor.facts.jumpCost ?? 0);
  }

  /** False if the file ends before that byte, or a stream is past it. */
  private *moveTo(position: number): Task<boolean> {
    const { cursor, held } = this;
    if (position === Infinity) return false;
    if (position < cursor.position) {
      if (this.canSeek) cursor.seek(position);
      return this.canSeek;
    }
    return yield* held?.isOpen ? held.takeUpTo(position) : cursor.skip(position - cursor.position);
  }
}
