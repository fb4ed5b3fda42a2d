// What WAV and AIFF share: chunks of four letters and a size, some of which are tags.
import {
  beforeNul,
  byteString,
  hasText,
  isAllZero,
  readBigEndian,
  readLittleEndian,
} from '../../../core/bytes.js';
import type { ByteCursor } from '../../../core/cursor.js';
import type { Task } from '../../../core/task.js';
import { readId3v2 } from '../../tags/id3v2-tag.js';
import { ID3V2_PROBE_BYTES, id3v2Length } from '../../tags/locate.js';
import { PRECEDENCE, type TagStore } from '../../tags/tag-store.js';
import type { FrameReader, Tag, TagKind } from '../../tags/types.js';

export const CHUNK_HEADER_BYTES = 8;
const AIFF_TEXTS = ['NAME', 'AUTH', 'ANNO', '(c) '];

export interface Chunk {
  id: string;
  size: number;
}

export function parseChunkHeader(bytes: Uint8Array, at: number, isLittleEndian: boolean): Chunk | undefined {
  const id = byteString(bytes.subarray(at, at + 4));
  if (at + CHUNK_HEADER_BYTES > bytes.length || !/^[\w(][ -~]{3}$/.test(id)) return undefined;
  return { id, size: (isLittleEndian ? readLittleEndian : readBigEndian)(bytes, at + 4, 4) };
}

/** An odd chunk has a byte of padding, which some writers leave out. `rest` is how much of the body is unread. */
export function* skipChunk(cursor: ByteCursor, { size }: Chunk, rest: number): Task<boolean> {
  if (!(yield* cursor.skip(Math.max(rest, 0)))) return false;
  if (size % 2 === 0) return true;
  const ahead = yield* cursor.peek(1 + CHUNK_HEADER_BYTES);
  const isUnpadded = /^(LIST|data|fmt |fact|id3 |cue |bext|SSND|COMM|FORM|RIFF)/i.test(byteString(ahead));
  if (!isUnpadded) cursor.at += Math.min(ahead.length, 1);
  return true;
}

function textField(tag: TagKind, id: string, data: Uint8Array): FrameReader {
  return (readText) => ({ tag, id, values: [readText(beforeNul(data))], data });
}

function* infoFields(list: Uint8Array, isLittleEndian: boolean, position: number, tags: TagStore): Tag {
  for (let at = 4; !isAllZero(list.subarray(at));) {
    const field = parseChunkHeader(list, at, isLittleEndian);
    if (!field || at + CHUNK_HEADER_BYTES + field.size > list.length)
      tags.settings.warn('DAMAGED_TAG', `the RIFF tag at byte ${position} is damaged`);
    if (!field) break;
    const data = list.subarray(at + CHUNK_HEADER_BYTES, (at += CHUNK_HEADER_BYTES + field.size));
    yield textField('RIFF', field.id, data);
    if (list[at] === 0) at++;
  }
}

/** Reads the chunk whose body is at the cursor if it is a tag, and passes it. False if the file ends inside it. */
export function* readOtherChunk(
  cursor: ByteCursor,
  chunk: Chunk,
  isLittleEndian: boolean,
  tags: TagStore,
): Task<boolean> {
  const { id, size } = chunk;
  const { position } = cursor;
  const head = yield* cursor.peek(Math.min(size, ID3V2_PROBE_BYTES));
  if (/^id3[ 2]$/i.test(id) && id3v2Length(head, 0) > 0) {
    yield* readId3v2(cursor, tags);
  } else if (AIFF_TEXTS.includes(id) && tags.admits(position, size, 'AIFF')) {
    tags.add(position, PRECEDENCE.chunks, [textField('AIFF', id, new Uint8Array(yield* cursor.peek(size)))]);
  } else if (id === 'LIST' && hasText(head, 0, 'INFO') && tags.admits(position, size, 'RIFF')) {
    const list = new Uint8Array(yield* cursor.peek(size));
    tags.add(position, PRECEDENCE.chunks, infoFields(list, isLittleEndian, position, tags));
  }
  return yield* skipChunk(cursor, chunk, position + size - cursor.position);
}
