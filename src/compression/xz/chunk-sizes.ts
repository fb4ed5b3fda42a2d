// The lengths of LZMA2's chunks, for finding the end of a block without decoding it. lzma2.ts has their layout.
import { readBigEndian } from '../../core/bytes.js';
import { CODED, END, RESETS_PROPERTIES, STORED } from './lzma2.js';

/** The control byte and two sizes. */
export const LONGEST_CHUNK_HEADER = 5;
const STORED_HEADER = 3;

/** The length of the chunk with this header. It is 1 for the end mark, and for a chunk of an invalid type. */
export function chunkBytesOf(header: Uint8Array): number {
  const [control = END] = header;
  if (control === END || (control > STORED && control < CODED)) return 1;
  const headerBytes = control < CODED ? STORED_HEADER : LONGEST_CHUNK_HEADER;
  const dataBytes = (readBigEndian(header, headerBytes - 2, 2) || 0) + 1;
  return headerBytes + (control >= RESETS_PROPERTIES ? 1 : 0) + dataBytes;
}
