import type { ByteCursor } from '../../../../core/cursor.js';
import { DecodeError } from '../../../../core/errors.js';
import type { Task } from '../../../../core/task.js';
import { peekLaterId3v2 } from '../../../tags/id3v2-tag.js';
import type { TagStore } from '../../../tags/tag-store.js';
import { FOREIGN_BYTES, identifyForeignStream } from './foreign.js';
import { Gap, junkAhead, SEARCH_STEP } from '../../../packets/gap.js';
import { type FrameHeader, HEADER_BYTES, parseHeader } from '../../../codecs/mpeg/header.js';
import { confirmFrame, NEEDS_MORE, NO_FRAME } from './sync.js';
import {
  ID3V1_BYTES,
  ID3V1_FIRST_BYTE,
  id3v2Length,
  skippableTagLength,
  startsTag,
  TAG_HEAD_BYTES,
} from '../../../tags/locate.js';
import { isHeaderFrame } from './vbr-header.js';

/**
 * Finds the frames in a stream of bytes, and passes over tags and junk. Its decisions depend only on the
 * bytes, never on how they arrive.
 */
export class Framer {
  // The frame that `next` found. It lies in `cursor.bytes` from `at`, until the next call.
  header!: FrameHeader;
  position = 0;
  length = 0;
  at = 0;
  /** Something else starts inside the frame, so part of it is missing. */
  isCut = false;
  /** What came between it and the frame before. After the last frame: what followed that. */
  gap: Gap | undefined;
  /** The header of the stream so far. */
  private locked: FrameHeader | undefined;
  /** For free format: the length of the stream's frames without padding. */
  private freeLength = 0;
  private nextForeignCheck = 0;

  constructor(
    readonly cursor: ByteCursor,
    /** Where a container says that the audio ends. */
    private readonly audioEnd: number,
    /** How much of each gap to keep in memory, for a stream that cannot go back for its closing tags. */
    private readonly keptGapBytes: number,
    /** Gets the ID3v2 tags that lie among the frames. */
    private readonly tags?: TagStore,
  ) {}

  /** Goes on from a frame that was found earlier. */
  resumeAt({ position, header, length }: { position: number; header: FrameHeader; length: number }): void {
    this.cursor.seek(position);
    this.locked = header;
    this.freeLength = length - header.paddingBytes;
  }

  /** The common case, without the cost of a task: a frame that follows the last and leads to the next. */
  nextInStep(): boolean {
    const { bytes, at } = this.cursor;
    const header = parseHeader(bytes, at);
    if (!header || header.streamKey !== this.locked?.streamKey) return false;
    const length = this.lengthOf(header);
    if (parseHeader(bytes, at + length)?.streamKey !== header.streamKey) return false;
    this.gap = undefined;
    this.accept(header, length, false);
    return true;
  }

  /** False at the end. */
  *next(): Task<boolean> {
    const { cursor } = this;
    this.gap = undefined;
    let isAtBoundary = true;
    while ((yield* cursor.peek(HEADER_BYTES)).length > 0) {
      const header = parseHeader(cursor.bytes, cursor.at);
      if (header && (yield* this.tryFrame(header, isAtBoundary))) return true;
      const gap = (this.gap ??= new Gap(cursor.position, this.locked ? this.keptGapBytes : 0));
      if (!this.locked && cursor.position >= this.nextForeignCheck) yield* this.refuseForeignStream();
      const head = yield* cursor.peek(TAG_HEAD_BYTES);
      const tagLength: number = isAtBoundary ? skippableTagLength(head, 0) : id3v2Length(head, 0);
      isAtBoundary = tagLength > 0;
      if (this.tags && id3v2Length(head, 0) > 0) yield* peekLaterId3v2(cursor, this.tags);
      if (tagLength > 0) yield* gap.skipTag(cursor, tagLength);
      else gap.skipJunk(cursor, junkAhead(cursor, parseHeader));
      if (gap.isDueToPause(cursor.position)) yield;
    }
    return false;
  }

  /** An endless one would otherwise be searched for ever. */
  private *refuseForeignStream(): Task<void> {
    const { position } = this.cursor;
    const kind = identifyForeignStream(yield* this.cursor.peek(FOREIGN_BYTES));
    if (kind)
      throw new DecodeError('UNSUPPORTED', `not MPEG audio: it is ${kind}`, {
        format: 'mp3',
        offset: position,
      });
    this.nextForeignCheck = position + SEARCH_STEP / 2;
  }

  private lengthOf(header: FrameHeader): number {
    return (header.unpaddedLength || this.freeLength) + header.paddingBytes;
  }

  private accept(header: FrameHeader, length: number, isCut: boolean): void {
    const { cursor } = this;
    this.header = this.locked = header;
    this.position = cursor.position;
    this.at = cursor.at;
    this.length = length;
    this.isCut = isCut;
    cursor.at += length;
  }

  /** Takes the frame at the cursor if it is one. */
  private *tryFrame(header: FrameHeader, isAtBoundary: boolean): Task<boolean> {
    const { cursor } = this;
    const isSameStream = header.streamKey === this.locked?.streamKey;
    if (!isSameStream || this.gap) {
      const length = yield* this.confirm(0, header, isAtBoundary || isSameStream);
      if (length !== NO_FRAME) this.freeLength = length;
      else if (!isAtBoundary || !(yield* this.isAtHeaderFrame(header))) return false;
    }
    const length = this.lengthOf(header);
    if (!(yield* cursor.fill(length))) {
      (this.gap ??= new Gap(cursor.position, this.keptGapBytes)).startsWithCutFrame = true;
      return false;
    }
    const cutAt = (yield* this.isBoundaryAt(length, header))
      ? 0
      : yield* this.findStartInside(length, header);
    this.accept(header, cutAt || length, cutAt > 0);
    return true;
  }

  /** A VBR header is proof enough, even if the frame after it is damaged. */
  private *isAtHeaderFrame(header: FrameHeader): Task<boolean> {
    return header.bitrate > 0 && isHeaderFrame(yield* this.cursor.peek(this.lengthOf(header)), 0, header);
  }

  /** Looks no further ahead than the verdict needs, so that a live stream starts early. */
  private *confirm(offset: number, header: FrameHeader, isExpected: boolean): Task<number> {
    const { cursor } = this;
    const knownLength = header.streamKey === this.locked?.streamKey ? this.freeLength : 0;
    for (let isLast = false; ; isLast = !(yield* cursor.fill(cursor.available + 1))) {
      const window = { bytes: cursor.bytes, audioEnd: this.audioEnd - cursor.position + cursor.at, isLast };
      const verdict = confirmFrame(window, cursor.at + offset, header, isExpected, knownLength);
      if (verdict !== NEEDS_MORE) return verdict;
    }
  }

  private *isBoundaryAt(offset: number, header: FrameHeader): Task<boolean> {
    const { cursor } = this;
    if (parseHeader(yield* cursor.peek(offset + HEADER_BYTES), offset)?.streamKey === header.streamKey)
      return true;
    const ahead = yield* cursor.peek(offset + TAG_HEAD_BYTES);
    return ahead.length === offset || startsTag(ahead, offset) || cursor.position + offset === this.audioEnd;
  }

  /** Where the next frame or the next file's tag starts inside a frame that lost bytes, or 0. */
  private *findStartInside(length: number, header: FrameHeader): Task<number> {
    const { cursor } = this;
    for (let offset = HEADER_BYTES; offset < length; offset++) {
      const tagLength = skippableTagLength(cursor.bytes, cursor.at + offset);
      // Audio has the three letters of ID3v1 too often for them to count anywhere but at the very end.
      const isId3v1 = tagLength === ID3V1_BYTES && cursor.bytes[cursor.at + offset] === ID3V1_FIRST_BYTE;
      if (
        isId3v1 ? (yield* cursor.peek(offset + tagLength + 1)).length === offset + tagLength : tagLength > 0
      ) {
        return offset;
      }
      const inner = parseHeader(cursor.bytes, cursor.at + offset);
      if (inner && (yield* this.confirm(offset, inner, inner.streamKey === header.streamKey)) !== NO_FRAME) {
        return offset;
      }
    }
    return 0;
  }
}
