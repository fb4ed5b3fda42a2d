// A sequel is what may follow samples: chunks, tags, another file of the same kind, or the end. Offsets count from the
// cursor, which only `read` moves. No verdict depends on whether the source can seek.
import { audioKinds } from '../../core/audio-kinds.js';
import { MemoryStream } from '../../core/byte-stream.js';
import { byteString } from '../../core/bytes.js';
import { ByteCursor } from '../../core/cursor.js';
import { KIB, MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { readClosingTags } from '../tags/closing-tags.js';
import { readLeadingTag } from '../tags/leading-tags.js';
import { ID3V1_BYTES, id3v2Length, skippableTagLength, startsTag, TAG_HEAD_BYTES } from '../tags/locate.js';
import type { TagStore } from '../tags/tag-store.js';
import { chunkAt, hasName, isKnownChunk, paddingOf, passChunk } from './chunks.js';
import { Marks } from './marks.js';
import type { BlockContainer, Chunk, Header } from './types.js';

/** How much is held in memory to judge what is at the cursor. */
export const LOOK_AHEAD_BYTES = 16 * MIB;
/** Less than this between the stated end and a sequel is junk, and no audio. */
export const MAX_JUNK_BYTES = 4 * KIB;
const MAX_CHAIN = 64;
const TAG_MARKS = ['ID3', 'TAG', 'APE', 'LYR'];
/** Samples do not spell so many letters by chance. */
const UNMISTAKABLE = /^(LIST.{4}(INFO|adtl)|(id3|ID3) .{4}ID3|APETAGEX|LYRICSBEGIN)/s;

const marksByContainer = new WeakMap<BlockContainer, Marks>();

export class Sequel {
  private readonly signature: RegExp | undefined;
  /** `NaN` if the header does not say. */
  private readonly fileEnd: number;

  constructor(
    private readonly cursor: ByteCursor,
    private readonly container: BlockContainer,
    private readonly header: Header,
  ) {
    this.signature = audioKinds().find(({ id }) => id === container.id)?.signature;
    this.fileEnd = Number.isFinite(header.fileEnd) ? header.fileEnd! : NaN;
  }

  /** The first offset from `from` on that `isProvenAt` may accept, or else `to`. The bytes must be available. */
  findMark(from: number, to: number): number {
    const { container, cursor, header } = this;
    let marks = marksByContainer.get(container);
    if (!marks) {
      marks = new Marks([...container.magics, ...(header.chunks?.ids ?? []), ...TAG_MARKS]);
      marksByContainer.set(container, marks);
    }
    return marks.find(cursor.bytes, cursor.at + from, cursor.at + to) - cursor.at;
  }

  /** For a place among samples, where a name is not enough: what it heads must end where more of the sequel starts. */
  *isProvenAt(offset: number): Task<boolean> {
    const head = yield* this.headAt(offset);
    if (this.startsFile(head) || UNMISTAKABLE.test(byteString(head))) return true;
    return this.isKnown(head) && (yield* this.leadsOn(offset, false));
  }

  /** For the stated end of `size` bytes of samples: where the sequel starts, with or without padding. */
  *findAtEnd(offset: number, size: number): Task<number | undefined> {
    for (const at of new Set([offset, offset + paddingOf(size, this.header.chunks)]))
      if (yield* this.startsAt(at)) return at;
    return undefined;
  }

  /** Where the sequel starts if only zeros come before it, or fewer than `junkBytes` of anything. */
  *findAfterGap(offset: number, junkBytes: number): Task<number | undefined> {
    const { cursor } = this;
    let at = yield* this.afterZeros(offset, offset + LOOK_AHEAD_BYTES);
    if (at > offset && at < offset + LOOK_AHEAD_BYTES && (yield* this.startsAt(at))) return at;
    for (; at < offset + junkBytes; at++) {
      if (!(yield* cursor.fill(at + 1))) return at;
      if (this.findMark(at, at + 1) === at && (yield* this.isProvenAt(at))) return at;
    }
    return undefined;
  }

  /** From the end of `size` bytes of samples, reads chunks and tags. It stops at the end, at another file or at junk. */
  *read(size: number, tags: TagStore | undefined, onJunk?: () => void): Task<'end' | 'file' | 'junk'> {
    const { cursor } = this;
    const { chunks } = this.header;
    yield* cursor.skip((yield* this.findAtEnd(0, size)) ?? 0);
    for (; ; yield) {
      const head = yield* this.headAt(0);
      const chunk = chunkAt(head, chunks);
      if (head.length === 0) return 'end';
      if (this.startsFile(head)) return 'file';
      if (startsTag(head, 0)) {
        yield* this.readTag(tags);
      } else if (chunk && (yield* this.isClosingChunk(chunk))) {
        cursor.at += chunks!.headerBytes;
        if (!(yield* passChunk(cursor, chunks!, chunk, tags))) return 'end';
      } else if (head[0] === 0) {
        yield* cursor.skip(yield* this.afterZeros(0, MAX_JUNK_BYTES));
      } else {
        onJunk?.();
        const next = onJunk && (yield* this.findAfterGap(1, MAX_JUNK_BYTES));
        if (next === undefined) return 'junk';
        yield* cursor.skip(next);
      }
    }
  }

  private *isClosingChunk(chunk: Chunk): Task<boolean> {
    if (/^(RIFF|FORM|data)$/.test(chunk.id)) return false;
    const fits = this.cursor.position + chunk.size < this.fileEnd;
    return (fits && hasName(chunk)) || (yield* this.startsAt(0));
  }

  private *readTag(tags: TagStore | undefined): Task<void> {
    const { cursor } = this;
    const { position } = cursor;
    if (tags && (yield* readLeadingTag(cursor, tags))) return;
    const head = yield* this.headAt(0);
    const [length, isId3v2] = [skippableTagLength(head, 0), id3v2Length(head, 0) > 0];
    if (isId3v2 || length > ID3V1_BYTES) return void (yield* cursor.skip(length));
    // The others are read from their end, which is the file's unless another file follows.
    const isAlone = length === ID3V1_BYTES && (yield* this.isProvenAt(length));
    const bytes = yield* cursor.peek(isAlone ? length : LOOK_AHEAD_BYTES);
    const tail = new ByteCursor(new MemoryStream(bytes, position), position);
    tail.stream.seek!(position);
    if (tags) yield* readClosingTags(tail, position, position + bytes.length, undefined, tags);
    cursor.at += bytes.length;
  }

  private *startsAt(offset: number): Task<boolean> {
    const head = yield* this.headAt(offset);
    // An unset size says nothing of where the chunks are, and so neither does the size of the file.
    return head.length === 0 || this.isKnown(head) || (yield* this.leadsOn(offset, this.header.size > 0));
  }

  /** Whether the chunks from here lead to something known. `trustsHeader` accepts one that cannot be followed, if it fits. */
  private *leadsOn(offset: number, trustsHeader: boolean): Task<boolean> {
    const { cursor, fileEnd } = this;
    const { chunks } = this.header;
    const limit = offset + LOOK_AHEAD_BYTES;
    let head = yield* this.headAt(offset);
    for (let count = 0; count < MAX_CHAIN; count++) {
      const chunk = startsTag(head, 0) ? undefined : chunkAt(head, chunks);
      // Silence would pass for a row of empty chunks.
      if (chunk && !hasName(chunk) && (count > 0 || chunk.id === '\0\0\0\0')) return false;
      const length = chunk ? chunks!.headerBytes + chunk.size : skippableTagLength(head, 0);
      if (length === 0) return false;
      offset += length;
      const [end, padding] = [cursor.position + offset, chunk ? paddingOf(chunk.size, chunks) : 0];
      if (end === fileEnd || end + padding === fileEnd) return true;
      if (offset > limit || end > (cursor.facts.size ?? Infinity) || !(yield* cursor.fill(offset)))
        return trustsHeader && end <= fileEnd;
      if (this.isKnown(yield* this.headAt(offset))) return true;
      head = yield* this.headAt((offset = yield* this.afterZeros(offset + padding, limit)));
      if (head.length === 0 || this.isKnown(head)) return true;
    }
    return trustsHeader;
  }

  private *afterZeros(offset: number, limit: number): Task<number> {
    const { cursor } = this;
    while (offset < limit && (yield* cursor.fill(offset + 1))) {
      const { bytes, at } = cursor;
      const end = Math.min(cursor.available, limit);
      while (offset < end && bytes[at + offset] === 0) offset++;
      if (offset < end) break;
    }
    return offset;
  }

  private *headAt(offset: number): Task<Uint8Array> {
    return (yield* this.cursor.peek(offset + TAG_HEAD_BYTES)).subarray(offset);
  }

  private startsFile(head: Uint8Array): boolean {
    return this.signature?.test(byteString(head)) ?? false;
  }

  private isKnown(head: Uint8Array): boolean {
    return isKnownChunk(head, this.header.chunks) || startsTag(head, 0) || this.startsFile(head);
  }
}
