// gzip (RFC 1952).
import { readLittleEndian } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { FormatInput } from '../../core/format-input.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import { crc32 } from '../crc32.js';
import { continuesWith, type Decoding, ignoreTrailingBytes, SCAN_STEP, skipZeros } from '../decoding.js';
import { withInflateEngine } from '../deflate/engine.js';
import type { InflateEngine } from '../deflate/types.js';
import type { StatedSize } from '../stated-size.js';
import { decodeZlibStream, DEFLATE_METHOD, isZlibHeader, ZLIB_HEADER_BYTES } from './zlib.js';

export const GZIP_MAGIC = '\x1f\x8b';
// eslint-disable-next-line no-control-regex -- headers are binary
const DAMAGED_START = /^(.\x8b|\x1f.)\x08[\0-\x1f]/s;
const FIXED_HEADER_BYTES = 10;

const HAS_HEADER_CRC = 0x02;
const HAS_EXTRA = 0x04;
const HAS_NAME = 0x08;
const HAS_COMMENT = 0x10;
const RESERVED_FLAGS = 0xe0;

/** A member ends with its size modulo 2^32. At best, a match of 258 bytes takes two bits. */
export const GZIP_SIZE: StatedSize = {
  maxRatio: 1032,
  read: (file) => readLittleEndian(file, file.length - 4, 4),
};

/** Decodes every member of a gzip file, or a zlib stream. */
export function* decodeGzip(cursor: ByteCursor, settings: Settings): Decoding {
  const isZlib = isZlibHeader(yield* cursor.peek(ZLIB_HEADER_BYTES));
  const input = new FormatInput(isZlib ? 'zlib' : 'gzip', cursor, settings);
  if (!isZlib && !(yield* continuesWith(cursor, GZIP_MAGIC))) throw yield* input.wrongFormat();
  yield* withInflateEngine(input, isZlib ? decodeZlibStream : decodeMembers);
  yield* ignoreTrailingBytes(input, DAMAGED_START);
}

function* decodeMembers(input: FormatInput, engine: InflateEngine): Decoding {
  do {
    yield* readMemberHeader(input);
    const { size, checksum } = yield* engine.inflate('crc32');
    const trailer = yield* input.read(8, 'the checksum');
    if (readLittleEndian(trailer, 0, 4) !== checksum)
      throw input.corrupt('the CRC-32 checksum does not match');
    if (readLittleEndian(trailer, 4, 4) !== size % 2 ** 32) throw input.corrupt('the length does not match');
    yield* skipZeros(input.cursor);
  } while (yield* continuesWith(input.cursor, GZIP_MAGIC));
}

function* readMemberHeader(input: FormatInput): Task<void> {
  const fixed = yield* input.read(FIXED_HEADER_BYTES, 'a header');
  const method = fixed[2];
  const flags = fixed[3];
  if (method !== DEFLATE_METHOD) throw input.corrupt(`a header names the unknown method ${method}`);
  if (flags & RESERVED_FLAGS) throw input.corrupt('a header has reserved flags set');

  let crc = crc32(fixed);
  if (flags & HAS_EXTRA) {
    const length = yield* input.read(2, 'a header');
    crc = crc32(length, crc);
    crc = crc32(yield* input.read(readLittleEndian(length, 0, 2), 'a header'), crc);
  }
  if (flags & HAS_NAME) crc = yield* skipText(input, crc);
  if (flags & HAS_COMMENT) crc = yield* skipText(input, crc);
  if (flags & HAS_HEADER_CRC && (yield* input.readNumber(2, 'a header')) !== (crc & 0xffff)) {
    throw input.corrupt("a header's checksum does not match");
  }
}

/** Skips text of any length and its closing zero, and gives the header's CRC so far. */
function* skipText(input: FormatInput, crc: number): Task<number> {
  const { cursor } = input;
  for (;;) {
    if (!(yield* cursor.fill(1))) throw input.truncated('a header');
    const zero = cursor.bytes.subarray(cursor.at, cursor.at + SCAN_STEP).indexOf(0);
    crc = crc32(cursor.take(zero < 0 ? SCAN_STEP : zero + 1), crc);
    if (zero >= 0) return crc;
    yield;
  }
}
