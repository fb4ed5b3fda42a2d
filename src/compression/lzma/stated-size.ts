import { readLittleEndian } from '../../core/bytes.js';
import type { StatedSize } from '../stated-size.js';

/** A repeated match of 273 bytes takes 14 decisions, each of at least log2(2048 / 2017) bits. */
export const MAX_LZMA_RATIO = 7100;

/** It follows the properties and the dictionary size. An unknown size has all bits set, which no ratio allows. */
export const LZMA_ALONE_SIZE: StatedSize = {
  maxRatio: MAX_LZMA_RATIO,
  read: (file) => readLittleEndian(file, 5, 8),
};

/** A member ends with the size of its data and its own size, in eight bytes each. */
export const LZIP_SIZE: StatedSize = {
  maxRatio: MAX_LZMA_RATIO,
  read: (file) => readLittleEndian(file, file.length - 16, 8),
};
