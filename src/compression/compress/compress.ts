// Unix compress (.Z): a header of three bytes, and then codes to the end. It has no checksum and no end marker.
import { hasText } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { FormatInput } from '../../core/format-input.js';
import type { Settings } from '../../core/options.js';
import { continuesWith, type Decoding, type Ending, SCAN_STEP } from '../decoding.js';
import { ENTRY_BYTES, LzwDecoder, MAX_WIDTH, MIN_WIDTH } from './lzw.js';

export const COMPRESS_MAGIC = '\x1f\x9d';

// The byte after the magic number.
const IS_BLOCK_MODE = 0x80;
const RESERVED_FLAGS = 0x60;
const TABLE_BITS = 0x1f;

const isWidth = (bits: number): boolean => bits >= MIN_WIDTH && bits <= MAX_WIDTH;

/** Two bytes are a weak magic number, so the third must be valid too. */
export function isCompress(head: Uint8Array): boolean {
  return hasText(head, 0, COMPRESS_MAGIC) && isWidth(head[COMPRESS_MAGIC.length] & ~IS_BLOCK_MODE);
}

export function* decodeCompress(cursor: ByteCursor, settings: Settings): Decoding<Ending> {
  const input = new FormatInput('compress', cursor, settings);
  if (!(yield* continuesWith(cursor, COMPRESS_MAGIC))) throw yield* input.wrongFormat();
  const flags = (yield* input.read(COMPRESS_MAGIC.length + 1, 'the header'))[COMPRESS_MAGIC.length];
  const tableBits = flags & TABLE_BITS;
  if (flags & RESERVED_FLAGS) throw input.corrupt('the header has reserved flags set');
  if (!isWidth(tableBits))
    throw input.error('UNSUPPORTED', `compress data with codes of ${tableBits} bits is not supported`);
  const tableBytes = ENTRY_BYTES << tableBits;
  if (tableBytes > settings.limits.maxWindowBytes)
    throw input.overLimit('maxWindowBytes', `a dictionary of ${tableBytes} bytes`);

  const lzw = new LzwDecoder(tableBits, (flags & IS_BLOCK_MODE) !== 0);
  while (yield* cursor.fill(1)) {
    const output = lzw.decode(cursor.bytes, cursor.at, cursor.at + Math.min(cursor.available, SCAN_STEP));
    cursor.at = lzw.inputAt;
    yield output;
    if (lzw.hasBadCode) throw input.corrupt('a code is not in the dictionary');
  }
  if (!lzw.mayEnd) throw input.truncated('a code');
  return { lacksEndMarker: true };
}
