// The tags after the audio. Most have their size at their end, so they are peeled off from the back.
import { MemoryStream } from '../../core/byte-stream.js';
import { byteString, hasText, readLittleEndian } from '../../core/bytes.js';
import { ByteCursor } from '../../core/cursor.js';
import type { Task } from '../../core/task.js';
import { parseApe } from './ape.js';
import { parseId3v1 } from './id3v1.js';
import { readId3v2 } from './id3v2-tag.js';
import {
  APE,
  APE_MAGIC,
  ENHANCED_ID3V1_BYTES,
  ID3V1_BYTES,
  ID3V2_HEADER_BYTES,
  id3v2Length,
  LYRICS3_MAGIC,
} from './locate.js';
import { parseLyrics3 } from './lyrics3.js';
import { PRECEDENCE, type TagStore } from './tag-store.js';

const MAX_STACKED_TAGS = 16;
const LYRICS3_V1_END = 'LYRICSEND';
const LYRICS3_V1_MAX_BYTES = 5100 + LYRICS3_MAGIC.length;
/** Six digits of size, and the mark. */
const LYRICS3_V2_END = /(\d{6})LYRICS200$/;

/** What a reader that came from the front has found after the audio. */
export interface ClosingBytes {
  /** The last bytes of a stream that cannot seek. */
  readonly tail: Uint8Array;
  /** Where the last tag that was skipped by its size ends. */
  readonly lastTagEnd?: number | undefined;
  readonly id3v2Positions?: readonly number[];
}

/**
 * Reads the tags between `floor` and `end`, and gives where they start. It leaves
 * the cursor where it was.
 */
export function* readClosingTags(
  cursor: ByteCursor,
  floor: number,
  end: number,
  gap: ClosingBytes | undefined,
  store: TagStore,
): Task<number> {
  if (!cursor.stream.seek) {
    const { tail } = gap!;
    floor = end - tail.length;
    cursor = new ByteCursor(new MemoryStream(tail, floor));
  }
  const { position } = cursor;
  const reader = new BackwardReader(cursor, floor, end, store);
  yield* reader.peelTags();
  // Padding or junk may follow the tags, which were found from the front.
  if (gap?.lastTagEnd !== undefined && gap.lastTagEnd < reader.end) {
    yield* new BackwardReader(cursor, floor, gap.lastTagEnd, store).peelTags();
  }
  for (const tagPosition of gap?.id3v2Positions ?? []) {
    if (tagPosition >= floor) yield* reader.readId3v2At(tagPosition);
  }
  cursor.seek(position);
  return reader.end;
}

class BackwardReader {
  constructor(
    private readonly cursor: ByteCursor,
    private readonly floor: number,
    public end: number,
    private readonly store: TagStore,
  ) {}

  *peelTags(): Task<void> {
    for (let i = 0; i < MAX_STACKED_TAGS && (yield* this.peelTag()); i++);
  }

  /** ID3v1 comes last: its three letters are the weakest sign, and "APETAGEX" has them too. */
  private *peelTag(): Task<boolean> {
    const footer = (yield* this.last(APE.bytes)).slice();
    if (hasText(footer, 0, APE_MAGIC)) return yield* this.peelApe(footer);
    const text = byteString(footer);
    if (text.endsWith(LYRICS3_V1_END) || LYRICS3_V2_END.test(text)) return yield* this.peelLyrics3(text);
    const id3v2 = id3v2Length(footer, footer.length - ID3V2_HEADER_BYTES, '3DI');
    if (id3v2 > 0 && id3v2 <= this.end - this.floor) return yield* this.readId3v2At((this.end -= id3v2));
    return yield* this.peelId3v1();
  }

  *readId3v2At(position: number): Task<boolean> {
    this.cursor.seek(position);
    if (id3v2Length(yield* this.cursor.peek(ID3V2_HEADER_BYTES), 0) === 0) return false;
    yield* readId3v2(this.cursor, this.store);
    return true;
  }

  /** The `count` bytes before `end`, or none if the audio is in the way. */
  private *last(count: number): Task<Uint8Array> {
    if (count > this.end - this.floor) return new Uint8Array(0);
    this.cursor.seek(this.end - count);
    return yield* this.cursor.peek(count);
  }

  private *peelId3v1(): Task<boolean> {
    const tag = yield* this.last(ID3V1_BYTES);
    if (!hasText(tag, 0, 'TAG')) return false;
    this.end -= ID3V1_BYTES;
    if (this.store.admits(this.end, 0, 'ID3v1'))
      this.store.add(this.end, PRECEDENCE.id3v1, parseId3v1(tag.slice()));
    if (hasText(yield* this.last(ENHANCED_ID3V1_BYTES), 0, 'TAG+')) this.end -= ENHANCED_ID3V1_BYTES;
    return true;
  }

  private *peelApe(footer: Uint8Array): Task<boolean> {
    const { store } = this;
    const size = readLittleEndian(footer, APE.size, 4);
    const position = this.end - size;
    if (size < APE.bytes || position < this.floor) {
      store.settings.warn(
        'DAMAGED_TAG',
        `skipped the APE tag that ends at byte ${this.end}: its size is wrong, or too large to hold`,
      );
      return false;
    }
    if (store.admits(position, size, 'APE')) {
      store.add(position, PRECEDENCE.ape, parseApe((yield* this.last(size)).slice(), position, store));
    }
    this.end = position;
    if (footer[APE.topFlags] & APE.hasHeader && hasText(yield* this.last(APE.bytes), 0, APE_MAGIC))
      this.end -= APE.bytes;
    return true;
  }

  private *peelLyrics3(ending: string): Task<boolean> {
    const { store } = this;
    const [mark, digits] = LYRICS3_V2_END.exec(ending) ?? [LYRICS3_V1_END];
    const reach = Math.min(
      (digits ? Number(digits) : LYRICS3_V1_MAX_BYTES) + mark.length,
      this.end - this.floor,
    );
    const before = yield* this.last(reach);
    const start = byteString(before).indexOf(LYRICS3_MAGIC);
    if (start < 0) {
      store.settings.warn('DAMAGED_TAG', `the Lyrics3 tag that ends at byte ${this.end} has no start`);
      return false;
    }
    this.end -= reach - start;
    if (store.admits(this.end, reach - start, 'Lyrics3')) {
      const tag = parseLyrics3(before.slice(start, -mark.length), digits ? 2 : 1, this.end, store);
      store.add(this.end, PRECEDENCE.lyrics3, tag);
    }
    return true;
  }
}
