// Cutting the body of an ID3v2 tag into frames, and undoing what their flags say was done to them.
import { withInflateEngine } from '../../compression/deflate/engine.js';
import { decodeZlibStream } from '../../compression/gzip/zlib.js';
import { DecodedStream } from '../../compression/decoding.js';
import { MemoryStream } from '../../core/byte-stream.js';
import { byteString, isAllZero, NO_BYTES, readBigEndian } from '../../core/bytes.js';
import { collectBytes } from '../../core/collect.js';
import { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import { FormatInput } from '../../core/format-input.js';
import { runSync } from '../../core/task.js';
import { isFrameId, readSyncsafe } from './locate.js';
import { ITEM_COST, type TagStore } from './tag-store.js';

export type Id3v2Version = 2 | 3 | 4;

export interface RawFrame {
  id: string;
  data: Uint8Array;
  /** The frames inside a chapter. */
  children: RawFrame[];
}

/** How far the frames of a tag have been read. */
export interface Split {
  /** Where the last frame ends. */
  end: number;
  isIntact: boolean;
}

/** The bits of a frame's second flag byte. Grouping and encryption add a byte each, and a length adds four. */
const FLAGS = {
  2: { grouped: 0, compressed: 0, encrypted: 0, unsynchronised: 0, hasLength: 0 },
  3: { grouped: 0x20, compressed: 0x80, encrypted: 0x40, unsynchronised: 0, hasLength: 0x80 },
  4: { grouped: 0x40, compressed: 0x08, encrypted: 0x04, unsynchronised: 0x02, hasLength: 0x01 },
};
/** Two times and two byte offsets follow a chapter's ID. */
export const CHAPTER_FIELD_BYTES = 16;
/** No more frames than this are looked at to judge a tag's sizes. */
const MAX_JUDGED_FRAMES = 2 ** 16;
/** For the time that it takes to set up an inflater. */
const INFLATER_COST = 32 * ITEM_COST;

/** Removes the zero that was put after each 0xff to keep tags from looking like audio. */
export function resynchronise(bytes: Uint8Array): Uint8Array {
  const result = new Uint8Array(bytes.length);
  let length = 0;
  for (let i = 0; i < bytes.length; i++)
    if (bytes[i] !== 0 || bytes[i - 1] !== 0xff) result[length++] = bytes[i];
  return result.subarray(0, length);
}

interface FrameSpan {
  id: string;
  flags: number;
  start: number;
  end: number;
}

function* spansOf(
  body: Uint8Array,
  at: number,
  version: Id3v2Version,
  isSyncsafe: boolean,
): Generator<FrameSpan> {
  const width = version === 2 ? 3 : 4;
  const headerBytes = version === 2 ? 6 : 10;
  while (at + headerBytes <= body.length && isFrameId(body, at, width)) {
    const size = isSyncsafe ? readSyncsafe(body, at + width) : readBigEndian(body, at + width, width);
    const start = at + headerBytes;
    if (!(start + size <= body.length)) return;
    const id = byteString(body.subarray(at, at + width)).replace(/[ \0]$/, '');
    at = start + size;
    yield { id, flags: body[start - 1], start, end: at };
  }
}

/** How many frames follow one another from `start`, and where they end. */
function followFrames(
  body: Uint8Array,
  start: number,
  version: Id3v2Version,
  isSyncsafe: boolean,
): [count: number, end: number] {
  let [count, end] = [0, start];
  for ({ end } of spansOf(body, start, version, isSyncsafe)) if (++count === MAX_JUDGED_FRAMES) break;
  return [count, end];
}

/** iTunes wrote plain sizes in version 2.4, and a few writers syncsafe ones in 2.3. The reading that gets further wins. */
function hasSyncsafeSizes(body: Uint8Array, start: number, version: Id3v2Version): boolean {
  if (version === 2) return false;
  const score = (isSyncsafe: boolean): number => {
    const [count, end] = followFrames(body, start, version, isSyncsafe);
    return count + (isAllZero(body.subarray(end)) ? 0.5 : 0);
  };
  const byTheBook = version === 4;
  const bookScore = score(byTheBook);
  return bookScore % 1 === 0 && score(!byTheBook) > bookScore ? !byTheBook : byTheBook;
}

/** Where the last frame that fits ends. */
export function endOfFrames(body: Uint8Array, version: Id3v2Version): number {
  return followFrames(body, 0, version, hasSyncsafeSizes(body, 0, version))[1];
}

/** From `split.end` on. `undefined` stands for a frame that is empty or cannot be read. */
export function* splitFrames(
  body: Uint8Array,
  split: Split,
  version: Id3v2Version,
  isUnsynchronised: boolean,
  store: TagStore,
  isInsideChapter = false,
): Generator<RawFrame | undefined> {
  for (const span of spansOf(body, split.end, version, hasSyncsafeSizes(body, split.end, version))) {
    split.end = span.end;
    const data = unwrap(body.subarray(span.start, span.end), span, version, isUnsynchronised, store);
    if (!data) split.isIntact = false;
    const children = [];
    if (data && span.id === 'CHAP' && !isInsideChapter) {
      const inner = { end: data.indexOf(0) + 1 + CHAPTER_FIELD_BYTES, isIntact: true };
      for (const child of splitFrames(data, inner, version, false, store, true)) {
        if (!store.charge()) break;
        if (child) children.push(child);
      }
    }
    yield data?.length ? { id: span.id, data, children } : undefined;
  }
}

function unwrap(
  data: Uint8Array,
  { id, flags }: FrameSpan,
  version: Id3v2Version,
  isUnsynchronised: boolean,
  store: TagStore,
): Uint8Array | undefined {
  const bits = FLAGS[version];
  if (flags & bits.encrypted) return undefined;
  if (isUnsynchronised || flags & bits.unsynchronised) data = resynchronise(data);
  data = data.subarray((flags & bits.grouped ? 1 : 0) + (flags & bits.hasLength ? 4 : 0));
  return flags & bits.compressed ? inflate(data, `the compressed frame ${id}`, store) : data;
}

/** No bytes if there is no room, and `undefined` for damage. */
function inflate(data: Uint8Array, what: string, store: TagStore): Uint8Array | undefined {
  if (!store.charge(INFLATER_COST)) return NO_BYTES;
  const limits = { ...store.settings.limits, maxBufferBytes: store.room };
  const input = new FormatInput('zlib', new ByteCursor(new MemoryStream(data)), { limits, warn() {} });
  let inflatedBytes = 0;
  const stream = new DecodedStream(
    withInflateEngine(input, decodeZlibStream),
    (size) => (inflatedBytes = size),
  );
  try {
    const inflated = runSync(collectBytes(stream, limits, () => ({ format: 'zlib', offset: 0 })));
    store.reserve(inflated.length, what);
    return inflated;
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    // The work that was done counts against the limit, or each of many frames could cost as much again.
    store.reserve(Math.min(inflatedBytes, store.room), what);
    if (error.code !== 'LIMIT') return undefined;
    store.reserve(Infinity, what);
    return NO_BYTES;
  } finally {
    stream.close();
  }
}
