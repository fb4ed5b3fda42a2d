// What comes between the tags and the audio: the chunks of a RIFF/WAV wrapper.
import { audioKindOf } from '../../../../core/audio-kinds.js';
import { byteString, readLittleEndian } from '../../../../core/bytes.js';
import type { FormatInput } from '../../../../core/format-input.js';
import { identifyContainer } from '../../../../core/identify.js';
import type { Task } from '../../../../core/task.js';
import { readId3v2 } from '../../../tags/id3v2-tag.js';
import { readLeadingTags } from '../../../tags/leading-tags.js';
import { ID3V2_PROBE_BYTES, id3v2Length } from '../../../tags/locate.js';
import type { TagStore } from '../../../tags/tag-store.js';

const RIFF_HEADER_BYTES = 12;
const CHUNK_HEADER_BYTES = 8;
/** The WAV format tags of Layers I and II, and of Layer III. */
const MPEG_FORMAT_TAGS = [0x50, 0x55];
const PCM_FORMAT_TAGS = [1, 3, 0xfffe];
export const IDENTIFYING_BYTES = 264;

/** Leaves the cursor where the audio should start. Gives where a wrapper says that it ends, if there is one. */
export function* readPrologue(
  input: FormatInput,
  tags: TagStore,
  expected = 'MPEG audio',
): Task<number | undefined> {
  const { cursor } = input;
  let audioEnd;
  while (/^RIFF.{4}(WAVE|RMP3)/s.test(byteString(yield* cursor.peek(RIFF_HEADER_BYTES)))) {
    audioEnd = yield* enterRiff(input, tags);
    yield* readLeadingTags(cursor, tags);
    yield;
  }
  // These may hold MPEG frames too, but in pieces, or among other things.
  const head = yield* cursor.peek(IDENTIFYING_BYTES);
  const container = identifyContainer(head) ?? audioKindOf(byteString(head));
  if (container) throw input.error('UNSUPPORTED', `not ${expected}: it is ${container.description}`);
  return audioEnd;
}

function* enterRiff(input: FormatInput, tags: TagStore): Task<number> {
  const { cursor } = input;
  cursor.at += RIFF_HEADER_BYTES;
  for (; ; yield) {
    const header = yield* input.read(CHUNK_HEADER_BYTES, 'the WAV header');
    const id = byteString(header.subarray(0, 4));
    const size = readLittleEndian(header, 4, 4);
    const end = cursor.position + size;
    // A writer that streams cannot know the size, so the audio is read to wherever it really ends.
    if (id === 'data') return size > 0 ? end : Infinity;
    const start = yield* cursor.peek(ID3V2_PROBE_BYTES);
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
