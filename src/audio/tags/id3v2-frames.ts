// Cutting the body of an ID3v2 tag into frames, and undoing what their flags say was done to them.
import { withInflateEngine } from '../../compression/deflate/engine.js';
import { decodeZlibStream } from '../../compression/gzip/zlib.js';
import { DecodedStream } from '../../compression/decoding.js';
import { MemoryStream } from '../../core/byte-stream.js';
import { byteString, readBigEndian } from '../../core/bytes.js';
import { collectBytes } from '../../core/collect.js';
import { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import { FormatInput } from '../../core/format-input.js';
import { runSync } from '../../core/task.js';
import { isFrameId, readSyncsafe } from './locate.js';
import type { TagStore } from './tag-store.js';

export type Id3v2Version = 2 | 3 | 4;

export interface RawFrame {
  id: string;
  data: Uint8Array;
  /** The frames inside a chapter. */
  children?: RawFrame[];
}

interface Split {
  frames: RawFrame[];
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

/** iTunes wrote plain sizes in version 2.4, and a few writers syncsafe ones in 2.3. The reading that gets further wins. */
function hasSyncsafeSizes(body: Uint8Array, start: number, version: Id3v2Version): boolean {
  if (version === 2) return false;
  const score = (isSyncsafe: boolean): number => {
    let count = 0;
    let end = start;
    for (const span of spansOf(body, start, version, isSyncsafe)) [count, end] = [count + 1, span.end];
    return count + (body.subarray(end).every((byte) => byte === 0) ? 0.5 : 0);
  };
  const byTheBook = version === 4;
  const bookScore = score(byTheBook);
  return bookScore % 1 === 0 && score(!byTheBook) > bookScore ? !byTheBook : byTheBook;
}

/** Where the last frame that fits ends. */
export function endOfFrames(body: Uint8Array, version: Id3v2Version): number {
  let end = 0;
  for (const span of spansOf(body, 0, version, hasSyncsafeSizes(body, 0, version))) end = span.end;
  return end;
}

export function splitFrames(
  body: Uint8Array,
  start: number,
  version: Id3v2Version,
  isUnsynchronised: boolean,
  store: TagStore,
  isInsideChapter = false,
): Split {
  const split: Split = { frames: [], end: start, isIntact: true };
  for (const span of spansOf(body, start, version, hasSyncsafeSizes(body, start, version))) {
    if (!store.admitsFrame()) return { ...split, end: body.length };
    split.end = span.end;
    const data = unwrap(body.subarray(span.start, span.end), span, version, isUnsynchronised, store);
    if (!data) split.isIntact = false;
    if (!data?.length) continue;
    const frame: RawFrame = { id: span.id, data };
    if (span.id === 'CHAP' && !isInsideChapter) {
      frame.children = splitFrames(
        data,
        data.indexOf(0) + 1 + CHAPTER_FIELD_BYTES,
        version,
        false,
        store,
        true,
      ).frames;
    }
    split.frames.push(frame);
  }
  return split;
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

function inflate(data: Uint8Array, what: string, store: TagStore): Uint8Array | undefined {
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
    if (error.code === 'LIMIT') store.reserve(Infinity, what);
    return undefined;
  } finally {
    stream.close();
  }
}
