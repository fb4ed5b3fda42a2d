// The outside of an ID3v2 tag: its header, and where it really ends.
import { hasText, isAllZero, readBigEndian } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { readFrameContent } from './id3v2-content.js';
import { endOfFrames, type Id3v2Version, type RawFrame, resynchronise, splitFrames } from './id3v2-frames.js';
import { ID3V2_PROBE_BYTES, ID3V2_HEADER_BYTES, id3v2Length, isFrameId, readSyncsafe } from './locate.js';
import { PRECEDENCE, type TagStore } from './tag-store.js';
import type { Tag } from './types.js';

const IS_UNSYNCHRONISED = 0x80;
/** In version 2.2 this bit means a compression that was never defined. */
const HAS_EXTENDED_HEADER = 0x40;
/** How far a pipe is read ahead to see whether an oversized tag's size can be true. */
const MAX_LOOKAHEAD = 16 * MIB;

/** The sync, and no reserved version, layer, bitrate or rate. */
function startsMpegFrame(bytes: Uint8Array, at: number): boolean {
  const [first, second, third, fourth] = bytes.subarray(at, at + 4);
  const isReserved =
    (second & 0x18) === 0x08 || (second & 0x06) === 0 || third >= 0xf0 || (third & 0x0c) === 0x0c;
  return first === 0xff && second >= 0xe0 && fourth !== undefined && !isReserved;
}

/** A plain size may look syncsafe. It shows by a frame that is cut off, and fits if the size is read as plain. */
function* trueLength(cursor: ByteCursor, store: TagStore): Task<number> {
  const head = yield* cursor.peek(ID3V2_PROBE_BYTES);
  const [length, plain, version] = [
    id3v2Length(head, 0),
    ID3V2_HEADER_BYTES + readBigEndian(head, 6, 4),
    head[3] as Id3v2Version,
  ];
  cursor.stream.expect?.(cursor.position + length);
  if (plain <= length || plain > store.room || head[5] !== 0) return length;
  const body = (yield* cursor.peek(length)).subarray(ID3V2_HEADER_BYTES);
  const end = endOfFrames(body, version);
  if (!isFrameId(body, end, version === 2 ? 3 : 4)) return length;
  const longer = (yield* cursor.peek(plain)).subarray(ID3V2_HEADER_BYTES);
  const longerEnd = endOfFrames(longer, version);
  return longerEnd > end && isAllZero(longer.subarray(longerEnd)) ? plain : length;
}

/**
 * For a tag among the audio, which is not consumed. It is the file's if there is none yet, as after an advert.
 * Otherwise it is the next song's.
 */
export function* peekLaterId3v2(cursor: ByteCursor, tags: TagStore): Task<void> {
  const { position } = cursor;
  const store = tags.hasId3v2 ? tags.forPassing(position) : tags;
  const head = yield* cursor.peek(ID3V2_PROBE_BYTES);
  const length = id3v2Length(head, 0);
  if (!store || !isFrameId(head, ID3V2_HEADER_BYTES, 3)) return;
  if (length <= store.room && !(yield* cursor.fill(length))) return;
  if (store === tags) tags.forPassing(position);
  if (store.admits(position, length, 'ID3v2'))
    parseTag(cursor.bytes.slice(cursor.at, cursor.at + length), position, store);
  store.announce();
  yield;
}

/** Reads the tag at the cursor. If its size takes in audio too, the cursor is left where that starts. */
export function* readId3v2(cursor: ByteCursor, store: TagStore): Task<void> {
  const { position } = cursor;
  const { warn } = store.settings;
  let length = yield* trueLength(cursor, store);
  let inputLeft = (cursor.facts.size ?? Infinity) - position;
  if (
    cursor.facts.size === undefined &&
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
  const holdsAudio = end < tag.length && (isCut || startsMpegFrame(tag, end));
  if (!isCut && (holdsAudio || !isIntact)) {
    warn(
      'DAMAGED_TAG',
      `the ID3v2 tag at byte ${position} ${holdsAudio ? 'has a wrong size' : 'is damaged; part of it was not read'}`,
    );
  }
  cursor.at += holdsAudio ? end : tag.length;
}

function* readersOf(frames: Iterable<RawFrame | undefined>, version: Id3v2Version): Tag {
  for (const frame of frames) yield frame && ((readText) => readFrameContent(frame, version, readText));
}

/** Gives where the frames and the padding end, as far as that can be told. */
function parseTag(tag: Uint8Array, position: number, store: TagStore): { end: number; isIntact: boolean } {
  const version = tag[3] as Id3v2Version;
  const flags = tag[5];
  const hasFooter = hasText(tag, tag.length - ID3V2_HEADER_BYTES, '3DI');
  const stored = tag.subarray(ID3V2_HEADER_BYTES, tag.length - (hasFooter ? ID3V2_HEADER_BYTES : 0));
  const isUnsynchronised = (flags & IS_UNSYNCHRONISED) !== 0;
  // Version 2.4 unsynchronises each frame, and earlier ones the whole tag.
  const body = isUnsynchronised && version < 4 ? resynchronise(stored) : stored;

  let start = 0;
  // Some writers set the flag and leave the header out.
  if (flags & HAS_EXTENDED_HEADER && version > 2 && !isFrameId(body, 0, 4)) {
    start = (version === 4 ? readSyncsafe(body, 0) : 4 + readBigEndian(body, 0, 4)) || 0;
  }
  const split = { end: start, isIntact: true };
  const frames = splitFrames(body, split, version, isUnsynchronised && version === 4, store);
  if (!store.add(position, PRECEDENCE.id3v2, readersOf(frames, version))) split.end = body.length;
  let { end } = split;
  while (end < body.length && body[end] === 0) end++;
  if (end >= body.length) return { end: tag.length, isIntact: split.isIntact };
  // Stale bytes after padding are common, and harmless.
  return {
    end: ID3V2_HEADER_BYTES + end + stored.length - body.length,
    isIntact: split.isIntact && end > split.end,
  };
}
