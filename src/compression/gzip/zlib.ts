// zlib (RFC 1950).
import { readBigEndian } from '../../core/bytes.js';
import type { FormatInput } from '../../core/format-input.js';
import type { Decoding } from '../decoding.js';
import type { InflateEngine } from '../deflate/types.js';

export const DEFLATE_METHOD = 8;
export const ZLIB_HEADER_BYTES = 2;
const ZLIB_NEEDS_DICTIONARY = 0x20;

/** Deflate, a window of at most 32 KiB, and a multiple of 31. */
export function isZlibHeader(head: Uint8Array): boolean {
  return (head[0] & 0x8f) === DEFLATE_METHOD && readBigEndian(head, 0, ZLIB_HEADER_BYTES) % 31 === 0;
}

export function* decodeZlibStream(input: FormatInput, engine: InflateEngine): Decoding {
  const header = yield* input.read(ZLIB_HEADER_BYTES, 'the header');
  if (!isZlibHeader(header)) throw input.corrupt('the header is damaged');
  if (header[1] & ZLIB_NEEDS_DICTIONARY)
    throw input.error('UNSUPPORTED', 'the zlib data needs a preset dictionary');
  const { checksum } = yield* engine.inflate('adler32');
  const stored = readBigEndian(yield* input.read(4, 'the checksum'), 0, 4);
  if (stored !== checksum) throw input.corrupt('the Adler-32 checksum does not match');
}
