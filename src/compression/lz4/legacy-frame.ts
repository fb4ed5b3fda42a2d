// The legacy frame, which Linux uses: blocks with their sizes, and neither a checksum nor an end mark.
import { isAllZero, readLittleEndian } from '../../core/bytes.js';
import { MIB } from '../../core/limits.js';
import type { Decoding } from '../decoding.js';
import type { BlockDecoder } from './blocks.js';

export const LEGACY_MAGIC = '\x02\x21\x4c\x18';

const FIELD_BYTES = 4;
/** The output of every block but the last. */
const BLOCK_BYTES = 8 * MIB;
/** Literals take one more byte for each 255, and a few for their token. Every magic number is larger. */
const MAX_STORED_BYTES = BLOCK_BYTES + Math.floor(BLOCK_BYTES / 255) + 16;

/**
 * Starts after the magic number, and stops before the first bytes that are no block. True if the frame has shown
 * that it is whole, by a short last block or by its size.
 */
export function* decodeLegacyFrame(blocks: BlockDecoder): Decoding<boolean> {
  const { input } = blocks;
  const { cursor } = input;
  blocks.startFrame(false);
  for (let total = 0; ;) {
    const head = yield* cursor.peek(FIELD_BYTES + 1);
    const isWhole = total % BLOCK_BYTES > 0;
    if (isAllZero(head.subarray(0, FIELD_BYTES))) return isWhole;
    if (head.length < FIELD_BYTES) throw input.truncated('a block');
    const size = readLittleEndian(head, 0, FIELD_BYTES);
    // The build of Linux appends the size of the output. After one whole block, that may be the size of a second
    // one, whose first token must then have literals.
    if (size === total % 2 ** 32 && !(size === BLOCK_BYTES && head[FIELD_BYTES] >> 4 > 0)) {
      cursor.take(FIELD_BYTES);
      return true;
    }
    if (size > MAX_STORED_BYTES) return isWhole;
    cursor.take(FIELD_BYTES);
    total += yield* blocks.decode({ size, maxOutput: BLOCK_BYTES });
  }
}
