// The outside of an ID3v2 tag: its header, and where it really ends.
import { readBigEndian } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { parseHeader } from '../header.js';
import { readFrameContent } from './id3v2-content.js';
import { type Id3v2Version, isFrameId, resynchronise, splitFrames } from './id3v2-frames.js';
import { ID3V2_HEADER_BYTES, id3v2Length, readSyncsafe } from './locate.js';
import { PRECEDENCE, type TagStore } from './tag-store.js';

const IS_UNSYNCHRONISED = 0x80;
/** In version 2.2 this bit means a compression that was never defined. */
const HAS_EXTENDED_HEADER = 0x40;
/** How far a pipe is read ahead to see whether an oversized tag's size can be true. */
const MAX_LOOKAHEAD = 16 * MIB;

/** Reads the tag at the cursor. If its size takes in audio too, the cursor is left where that starts. */
export function* readId3v2(cursor: ByteCursor, store: TagStore): Task<void> {
  const { position, stream } = cursor;
  const { warn } = store.settings;
  let length = id3v2Length(yield* cursor.peek(ID3V2_HEADER_BYTES), 0);
  let inputLeft = (stream.size ?? Infinity) - position;
  if (
    stream.size === undefined &&
    !(yield* cursor.fill(length > store.room ? Math.min(length, MAX_LOOKAHEAD) : length))
  ) {
    inputLeft = cursor.available;
  }
  const isCut = length > inputLeft;
  if (isCut) {
    warn('DAMAGED_TAG', `the ID3v2 tag at byte ${position} claims more bytes than the file has`);
    length = Math.max(Math.min(inputLeft, store.room), ID3V2_HEADER_BYTES);
  }
  if (!store.admits(position, length, 'ID3v2')) return void (yield* cursor.skip(length));

  const tag = yield* cursor.peek(length);
  const { end, isIntact } = parseTag(tag.slice(), position, store);
  const holdsAudio = end < tag.length && (isCut || parseHeader(tag, end) !== null);
  if (!isCut && (holdsAudio || !isIntact)) {
    warn(
      'DAMAGED_TAG',
      `the ID3v2 tag at byte ${position} ${holdsAudio ? 'has a wrong size' : 'is damaged; part of it was not read'}`,
    );
  }
  cursor.at += holdsAudio ? end : tag.length;
}

/** Gives where the frames and the padding end, as far as that can be told. */
function parseTag(tag: Uint8Array, position: number, store: TagStore): { end: number; isIntact: boolean } {
  const version = tag[3] as Id3v2Version;
  const flags = tag[5];
  const stored = tag.subarray(ID3V2_HEADER_BYTES, ID3V2_HEADER_BYTES + readSyncsafe(tag, 6));
  const isUnsynchronised = (flags & IS_UNSYNCHRONISED) !== 0;
  // Version 2.4 unsynchronises each frame, and earlier ones the whole tag.
  const body = isUnsynchronised && version < 4 ? resynchronise(stored) : stored;

  let start = 0;
  // Some writers set the flag and leave the header out.
  if (flags & HAS_EXTENDED_HEADER && version > 2 && !isFrameId(body, 0, 4)) {
    start = (version === 4 ? readSyncsafe(body, 0) : 4 + readBigEndian(body, 0, 4)) || 0;
  }
  const split = splitFrames(body, start, version, isUnsynchronised && version === 4, store);
  store.add(position, PRECEDENCE.id3v2, (readLegacy) =>
    split.frames.map((frame) => readFrameContent(frame, version, readLegacy)),
  );
  let { end } = split;
  while (end < body.length && body[end] === 0) end++;
  if (end >= body.length) return { end: tag.length, isIntact: split.isIntact };
  // Stale bytes after padding are common, and harmless.
  return {
    end: ID3V2_HEADER_BYTES + end + stored.length - body.length,
    isIntact: split.isIntact && end > split.end,
  };
}
