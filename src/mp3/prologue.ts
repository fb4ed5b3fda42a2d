// What comes before the audio: tags, and the chunks of a RIFF/WAV wrapper.
import { byteString, hasText, readLittleEndian } from '../core/bytes.js';
import type { ByteCursor } from '../core/cursor.js';
import type { FormatInput } from '../core/format-input.js';
import { identifyContainer } from '../core/identify.js';
import { KIB } from '../core/limits.js';
import type { Task } from '../core/task.js';
import { parseApe } from './tags/ape.js';
import { readId3v2 } from './tags/id3v2-tag.js';
import { APE, APE_MAGIC, ID3V2_HEADER_BYTES, id3v2Length, skippableTagLength } from './tags/locate.js';
import { PRECEDENCE, type TagStore } from './tags/tag-store.js';

const RIFF_HEADER_BYTES = 12;
const CHUNK_HEADER_BYTES = 8;
/** The WAV format tags of Layers I and II, and of Layer III. */
const MPEG_FORMAT_TAGS = [0x50, 0x55];
const PCM_FORMAT_TAGS = [1, 3, 0xfffe];
const BLANKS = [0, 0x0a, 0x0d, 0x20];
const MAX_BLANKS = 64 * KIB;
export const IDENTIFYING_BYTES = 264;

/** Leaves the cursor where the audio should start. Gives where a wrapper says that it ends. */
export function* readPrologue(input: FormatInput, tags: TagStore): Task<number> {
  const { cursor } = input;
  let audioEnd = Infinity;
  for (;;) {
    const head = yield* cursor.peek(RIFF_HEADER_BYTES);
    if (id3v2Length(head, 0) > 0) yield* readId3v2(cursor, tags);
    else if (hasText(head, 0, APE_MAGIC) && (yield* readLeadingApe(cursor, tags))) continue;
    else if (yield* skipBlanksBeforeTag(cursor)) continue;
    else if (hasText(head, 0, 'RIFF') && /WAVE|RMP3/.test(byteString(head)))
      audioEnd = yield* enterRiff(input, tags);
    else break;
  }
  // These may hold MPEG frames too, but in pieces, or among other things.
  const container = identifyContainer(yield* cursor.peek(IDENTIFYING_BYTES));
  if (container) throw input.error('UNSUPPORTED', `not MPEG audio: it is ${container.description}`);
  return audioEnd;
}

/** False, with nothing consumed, if no tag follows them. */
function* skipBlanksBeforeTag(cursor: ByteCursor): Task<boolean> {
  let count = 0;
  while (
    count < MAX_BLANKS &&
    (cursor.available > count || (yield* cursor.fill(count + 1))) &&
    BLANKS.includes(cursor.bytes[cursor.at + count])
  )
    count++;
  if (count === 0 || id3v2Length(yield* cursor.peek(count + ID3V2_HEADER_BYTES), count) === 0) return false;
  cursor.at += count;
  return true;
}

/** False, with nothing consumed, if the tag cannot be read here. The framer then skips it. */
function* readLeadingApe(cursor: ByteCursor, tags: TagStore): Task<boolean> {
  const { position } = cursor;
  const length = skippableTagLength(yield* cursor.peek(APE.bytes), 0);
  if (length < 2 * APE.bytes || !tags.admits(position, length, 'APE') || !(yield* cursor.fill(length)))
    return false;
  tags.add(position, PRECEDENCE.ape, parseApe(cursor.take(length).slice(APE.bytes), position, tags));
  return true;
}

function* enterRiff(input: FormatInput, tags: TagStore): Task<number> {
  const { cursor } = input;
  cursor.at += RIFF_HEADER_BYTES;
  for (;;) {
    const header = yield* input.read(CHUNK_HEADER_BYTES, 'the WAV header');
    const id = byteString(header.subarray(0, 4));
    const size = readLittleEndian(header, 4, 4);
    const end = cursor.position + size;
    // A writer that streams cannot know the size, so the audio is read to wherever it really ends.
    if (id === 'data') return size > 0 ? end : Infinity;
    const start = yield* cursor.peek(ID3V2_HEADER_BYTES);
    if (id === 'fmt ' && start.length >= 2) requireMpegFormat(input, readLittleEndian(start, 0, 2));
    if (id.toLowerCase() === 'id3 ' && id3v2Length(start, 0) > 0) yield* readId3v2(cursor, tags);
    yield* input.skip(Math.max(end + (size % 2) - cursor.position, 0), 'the WAV header');
  }
}

function requireMpegFormat(input: FormatInput, tag: number): void {
  if (MPEG_FORMAT_TAGS.includes(tag)) return;
  const content = PCM_FORMAT_TAGS.includes(tag) ? 'PCM audio' : `audio of format 0x${tag.toString(16)}`;
  throw input.error('UNSUPPORTED', `not MPEG audio: it is a WAV file with ${content}`);
}
