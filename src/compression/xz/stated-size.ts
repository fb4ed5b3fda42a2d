import { readLittleEndian } from '../../core/bytes.js';
import { MAX_LZMA_RATIO } from '../lzma/stated-size.js';
import type { StatedSize } from '../stated-size.js';
import { ALIGNMENT, CRC_BYTES } from './fields.js';
import { FOOTER } from './xz.js';

/** The sum of the blocks' sizes in the last stream's index. */
function sizeInIndex(file: Uint8Array): number {
  const footerAt = file.length - FOOTER.bytes;
  const indexSize = (readLittleEndian(file, footerAt + FOOTER.indexSize, 4) + 1) * ALIGNMENT;
  if (indexSize > footerAt) return 0;
  // Its numbers come in pairs: the indicator and the count, then each block's stored and decoded size, then zeros.
  let total = 0;
  for (let at = footerAt - indexSize, field = 0, weight = 1; at < footerAt - CRC_BYTES; at++) {
    if (field > 1 && field % 2 === 1) total += (file[at] & 0x7f) * weight;
    const isLastByte = file[at] < 0x80;
    weight = isLastByte ? 1 : weight * 0x80;
    if (isLastByte) field++;
  }
  return total;
}

export const XZ_SIZE: StatedSize = { maxRatio: MAX_LZMA_RATIO, read: sizeInIndex };
