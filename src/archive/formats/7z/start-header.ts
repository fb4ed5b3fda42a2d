// The 32 bytes that a 7z starts with, which say where its header is.
import { crc32 } from '../../../compression/crc32.js';
import { byteString, hasText, isAllZero, readLittleEndian } from '../../../core/bytes.js';
import type { ByteCursor } from '../../../core/cursor.js';
import type { FormatInput } from '../../../core/format-input.js';
import { identifyContainer } from '../../../core/identify.js';
import { KIB, MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import { headerLength, SIGNATURE } from '../zip/records.js';
import type { PackedStream } from './streams-info.js';

const MAGIC = "7z\xbc\xaf'\x1c";
const START_HEADER_BYTES = 32;
const [VERSION_AT, CRC_AT, FIELDS_AT] = [6, 8, 12];
/** How much may be a self-extractor before the archive. */
const MAX_PREFIX_BYTES = { program: 16 * MIB, other: MIB };

const hasRightCrc = (header: Uint8Array): boolean =>
  header.length === START_HEADER_BYTES &&
  crc32(header.subarray(FIELDS_AT)) === readLittleEndian(header, CRC_AT, 4);

export function* startsLike7z(cursor: ByteCursor): Task<boolean> {
  return hasText(yield* cursor.peek(MAGIC.length), 0, MAGIC);
}

/** How far ahead a 7z starts, or -1. */
export function* find7zStart(cursor: ByteCursor): Task<number> {
  if (yield* startsLike7z(cursor)) return 0;
  const head = yield* cursor.peek(KIB / 2);
  const kind = identifyContainer(head);
  if (kind ? kind.family !== 'program' : isAllZero(head)) return -1;
  const isProgram = cursor.stream.seek && (kind || hasText(head, 0, 'MZ'));
  const bytes = yield* cursor.peek(MAX_PREFIX_BYTES[isProgram ? 'program' : 'other']);
  for (let at = 0; (at = bytes.indexOf(MAGIC.charCodeAt(0), at + 1)) > 0;) {
    if (!hasText(bytes, at, MAGIC) || !hasRightCrc(bytes.subarray(at, at + START_HEADER_BYTES))) continue;
    // A self-extracting zip may store a 7z as it is.
    const before = bytes.subarray(Math.max(at - KIB, 0), at);
    const member = byteString(before).lastIndexOf(SIGNATURE.local);
    return member >= 0 && member + headerLength(before, member) === before.length ? -1 : at;
  }
  return -1;
}

export function* readStartHeader(input: FormatInput): Task<PackedStream> {
  const header = yield* input.read(START_HEADER_BYTES, 'its first header');
  if (header[VERSION_AT] !== 0)
    throw input.error('UNSUPPORTED', `version ${header[VERSION_AT]} of the 7z format is not supported`);
  if (isAllZero(header.subarray(CRC_AT)))
    throw input.error('TRUNCATED', 'the 7z archive is incomplete: its writer never finished it');
  if (!hasRightCrc(header)) throw input.corrupt("its first header's checksum does not match");
  const [offset, size, crc] = [
    readLittleEndian(header, FIELDS_AT, 8),
    readLittleEndian(header, FIELDS_AT + 8, 8),
    readLittleEndian(header, FIELDS_AT + 16, 4),
  ];
  const position = input.cursor.position + offset;
  const missing = position + size - input.cursor.facts.size!;
  if (missing > 0)
    throw input.error(
      'TRUNCATED',
      `the 7z data is truncated: it lacks its last ${missing} bytes, which have the list of its files`,
    );
  return { position, size, crc };
}
