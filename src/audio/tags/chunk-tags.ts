// The tags that WAV and AIFF keep in chunks.
import { beforeNul, byteString, hasText, isAllZero } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import type { Task } from '../../core/task.js';
import { chunkAt, hasName } from '../blocks/chunks.js';
import type { Chunk, ChunkFormat } from '../blocks/types.js';
import { readId3v2 } from './id3v2-tag.js';
import { ID3V2_PROBE_BYTES, id3v2Length } from './locate.js';
import { PRECEDENCE, type TagStore } from './tag-store.js';
import type { FrameReader, Tag, TagKind } from './types.js';

const AIFF_TEXTS = ['NAME', 'AUTH', 'ANNO', '(c) '];
/** EBU Tech 3285: where the texts of a `bext` chunk start and end. */
const BEXT = {
  description: [0, 256],
  date: [320, 330],
  others: {
    Originator: [256, 288],
    OriginatorReference: [288, 320],
    OriginationTime: [330, 338],
    CodingHistory: [602],
  },
};

export function textField(tag: TagKind, id: string, data: Uint8Array, text = data): FrameReader {
  return (readText) => ({ tag, id, values: [readText(beforeNul(text))], data });
}

/** A copy of the `size` bytes at the cursor, if they are a new tag that fits the limit. */
export function* admittedBytes(
  cursor: ByteCursor,
  size: number,
  name: TagKind,
  tags: TagStore,
): Task<Uint8Array | undefined> {
  return tags.admits(cursor.position, size, name) ? new Uint8Array(yield* cursor.peek(size)) : undefined;
}

function* infoFields(list: Uint8Array, format: ChunkFormat, position: number, tags: TagStore): Tag {
  for (let at = 4; !isAllZero(list.subarray(at));) {
    const chunk = chunkAt(list.subarray(at), format);
    const field = chunk && hasName(chunk) ? chunk : undefined;
    if (!field || at + format.headerBytes + field.size > list.length)
      tags.settings.warn('DAMAGED_TAG', `the RIFF tag at byte ${position} is damaged`);
    if (!field) break;
    const data = list.subarray(at + format.headerBytes, (at += format.headerBytes + field.size));
    yield textField('RIFF', field.id, data);
    if (list[at] === 0) at++;
  }
}

/** The first frame has the whole chunk as its data, and the description as its text. */
function* broadcastFields(bext: Uint8Array): Tag {
  yield textField('RIFF', 'bext', bext, bext.subarray(...BEXT.description));
  const data = bext.subarray(...BEXT.date);
  // Any character may part the numbers.
  const date = /^(\d{4}).(\d\d).(\d\d)$/.exec(byteString(data))?.slice(1).join('-');
  if (date) yield () => ({ tag: 'RIFF', id: 'OriginationDate', values: [date], data });
  for (const [id, range] of Object.entries(BEXT.others))
    if (bext[range[0]]) yield textField('RIFF', id, bext.subarray(...range));
}

/** Reads the chunk whose body is at the cursor, if it is a tag. */
export function* readChunkTag(
  cursor: ByteCursor,
  { id, size }: Chunk,
  format: ChunkFormat,
  tags: TagStore,
): Task<void> {
  const { position } = cursor;
  const head = yield* cursor.peek(Math.min(size, ID3V2_PROBE_BYTES));
  if (/^id3[ 2]$/i.test(id) && id3v2Length(head, 0) > 0) return void (yield* readId3v2(cursor, tags));
  const isInfo = id === 'LIST' && hasText(head, 0, 'INFO');
  const kind = AIFF_TEXTS.includes(id)
    ? 'AIFF'
    : isInfo || id === 'bext' || id === 'iXML'
      ? 'RIFF'
      : undefined;
  const body = kind && (yield* admittedBytes(cursor, size, kind, tags));
  if (!body) return;
  if (id === 'bext') tags.add(position, PRECEDENCE.recorder, broadcastFields(body));
  else
    tags.add(
      position,
      PRECEDENCE.chunks,
      isInfo ? infoFields(body, format, position, tags) : [textField(kind, id, body)],
    );
}
