import { byteString } from '../../../core/bytes.js';
import { BLOCK_SAMPLES } from './aac-format.js';

export const STAMP_BYTES = 16;

/** In samples. FAAC states no delay, but writes its name into a fill element of its first block, which is the delay. */
export function delayByStamp(firstBlock: Uint8Array): number {
  return byteString(firstBlock.subarray(0, STAMP_BYTES)).includes('libfaac ') ? BLOCK_SAMPLES : 0;
}
