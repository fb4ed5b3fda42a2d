import type { ByteCursor } from '../../../core/cursor.js';
import type { Task } from '../../../core/task.js';
import { Gap, junkAhead } from '../../packets/gap.js';
import type { SourceContext } from '../../source.js';
import { peekLaterId3v2 } from '../../tags/id3v2-tag.js';
import { id3v2Length, skippableTagLength, startsTag, TAG_HEAD_BYTES } from '../../tags/locate.js';
import {
  type AdtsHeader,
  bodyOffset,
  HEADER_BYTES,
  MAX_FRAME_BYTES,
  parseHeader,
  statedLength,
  SYNC_BYTE,
} from './header.js';
import { isEndOrTagAt, PROOF, startsStreamAt } from './sync.js';

/** The length of lost frames is judged by so many of those before them. */
const RECENT_FRAMES = 32;

export interface Frame {
  /** Where its own is damaged, that of a neighbour. */
  readonly header: AdtsHeader;
  readonly position: number;
  /** Its blocks, borrowed from the cursor. */
  readonly body: Uint8Array;
}

export interface FramerState {
  position: number;
  last: AdtsHeader | undefined;
  recentLengths: readonly number[];
  count: number;
}

/**
 * Finds the frames in a stream of bytes, and passes over tags and junk. Its decisions depend only on the bytes, never
 * on how they arrive.
 */
export class Framer {
  /** What came before the frame that `next` gave. After the last frame: what followed that. */
  gap: Gap | undefined;
  /** What the first bytes of the gap state, if they are the remains of a header. */
  private gapLength = 0;
  private last: AdtsHeader | undefined;
  private recentLengths: number[] = [];
  private count = 0;
  private readonly cursor: ByteCursor;

  constructor(
    private readonly context: SourceContext,
    /** Whether the blocks of a frame fill it exactly. */
    private readonly isWhole: (frame: Frame) => boolean,
  ) {
    this.cursor = context.cursor;
  }

  /** The common case, without the cost of a task: a frame that follows the last and leads to the next. */
  nextInStep(): Frame | undefined {
    const { bytes, at } = this.cursor;
    const header = parseHeader(bytes, at);
    if (!header || header.key !== this.last?.key || !parseHeader(bytes, at + header.length)) return undefined;
    return this.take(header, header.length);
  }

  /** `undefined` at the end. */
  *next(): Task<Frame | undefined> {
    const { cursor } = this;
    this.gap = undefined;
    for (let isAtBoundary = true; (yield* cursor.peek(HEADER_BYTES)).length > 0;) {
      const frame = yield* this.tryFrame(isAtBoundary);
      if (frame) return frame;
      const head = yield* cursor.peek(TAG_HEAD_BYTES);
      const gap = this.openGap();
      const tagLength: number = isAtBoundary ? skippableTagLength(head, 0) : id3v2Length(head, 0);
      if (isAtBoundary && head[0] === SYNC_BYTE && head.length < HEADER_BYTES) gap.startsWithCutFrame = true;
      isAtBoundary = tagLength > 0;
      if (id3v2Length(head, 0) > 0) yield* peekLaterId3v2(cursor, this.context.tags);
      if (tagLength > 0) yield* gap.skipTag(cursor, tagLength);
      else gap.skipJunk(cursor, junkAhead(cursor, parseHeader));
      if (gap.isDueToPause(cursor.position)) yield;
    }
    return undefined;
  }

  /** How many frames a gap of this size stood for. Frames differ in length, so for several it is an estimate. */
  framesIn(size: number): number {
    const lengths = this.recentLengths;
    if (size === this.gapLength || (size >= Math.min(...lengths) && size <= Math.max(...lengths))) return 1;
    return Math.round((size * lengths.length) / lengths.reduce((sum, length) => sum + length));
  }

  save(): FramerState {
    const { cursor, last, count } = this;
    return { position: cursor.position, last, recentLengths: [...this.recentLengths], count };
  }

  restore({ position, last, recentLengths, count }: FramerState): void {
    this.cursor.seek(position);
    [this.last, this.recentLengths, this.count] = [last, [...recentLengths], count];
  }

  private openGap(): Gap {
    const { cursor } = this;
    if (this.gap) return this.gap;
    this.gapLength = statedLength(cursor.bytes, cursor.at);
    // A stream cannot go back for its closing tags.
    const keepsBytes = this.last && !cursor.stream.seek;
    return (this.gap = new Gap(cursor.position, keepsBytes ? this.context.settings.limits.maxTagBytes : 0));
  }

  private frameOf(header: AdtsHeader, length: number): Frame {
    const { bytes, at, position } = this.cursor;
    return { header, position, body: bytes.subarray(at + bodyOffset(header), at + length) };
  }

  private take(header: AdtsHeader, length: number): Frame {
    const frame = this.frameOf(header, length);
    this.last = header;
    this.recentLengths[this.count++ % RECENT_FRAMES] = length;
    this.cursor.at += length;
    return frame;
  }

  /** `isAtBoundary` is for the start, and for the end of a frame or a tag. */
  private *tryFrame(isAtBoundary: boolean): Task<Frame | undefined> {
    const { cursor, last } = this;
    const header = parseHeader(cursor.bytes, cursor.at);
    const proof = isAtBoundary && !last ? PROOF.atStart : PROOF.elsewhere;
    if (header && (header.key === last?.key || (yield* startsStreamAt(cursor, 0, proof)))) {
      const { length } = header;
      const leadsOn =
        parseHeader(yield* cursor.peek(length + HEADER_BYTES), length) ??
        (yield* isEndOrTagAt(cursor, length));
      return leadsOn ? this.take(header, length) : yield* this.tryDamagedFrame(header);
    }
    return isAtBoundary && !(yield* isEndOrTagAt(cursor, 0))
      ? yield* this.tryDamagedFrame(header)
      : undefined;
  }

  /** Its header is wrong, or the next one is, or bytes were lost or added. A block knows its own end, which tells. */
  private *tryDamagedFrame(own: AdtsHeader | undefined): Task<Frame | undefined> {
    const { cursor } = this;
    const distance = yield* this.findNextStart();
    const next = parseHeader(cursor.bytes, cursor.at + distance);
    const neighbour = this.last ?? next ?? own;
    if (!neighbour) return undefined;
    const header = own?.key === neighbour.key ? own : neighbour;
    // At the start, the end of a frame may pass for a short block, so a part of the header must be right.
    const mayBeFrame = this.last || header === own || statedLength(cursor.bytes, cursor.at) === distance;
    if (mayBeFrame && this.isWhole(this.frameOf(header, distance))) {
      this.context.settings.warn(
        'DAMAGED_AUDIO',
        `the header of the frame at byte ${cursor.position} is damaged`,
      );
      return this.take(header, distance);
    }
    if (header !== own) return undefined;
    if (!next && !(yield* cursor.fill(own.length))) return void (this.openGap().startsWithCutFrame = true);
    if (distance < own.length)
      this.context.settings.warn(
        'DAMAGED_AUDIO',
        `the frame at byte ${cursor.position} is shorter than its header states`,
      );
    return this.take(own, Math.min(own.length, distance));
  }

  /** How far it is to the next frame, a tag or the end, if that is within the reach of one frame. */
  private *findNextStart(): Task<number> {
    const { cursor } = this;
    let offset = HEADER_BYTES;
    for (; offset < MAX_FRAME_BYTES; offset++) {
      if (cursor.available < offset + TAG_HEAD_BYTES) yield* cursor.fill(offset + TAG_HEAD_BYTES);
      if (offset >= cursor.available) return cursor.available;
      if (startsTag(cursor.bytes, cursor.at + offset)) break;
      const key = parseHeader(cursor.bytes, cursor.at + offset)?.key;
      if (key === undefined) continue;
      if (key === this.last?.key || (yield* startsStreamAt(cursor, offset, PROOF.elsewhere))) break;
    }
    return offset;
  }
}
