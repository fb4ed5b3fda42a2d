// Finding bzip2's blocks without decoding them. Each starts with 48 known bits, at any bit of the file.
import { readBigEndian } from '../../core/bytes.js';

export const [BLOCK_MAGIC, END_MAGIC] = [0x314159265359, 0x177245385090];
export const MAGIC_BITS = 48;
/** A magic and the CRC after it, at any offset. */
export const MARKER_BYTES = 11;
/** A magic has five whole bytes, so one pair of them starts at a multiple of this. */
const STEP = 4;

let pairs: Uint8Array | undefined;

/** Marks the 16 bits at each place in either magic. */
function pairsInMagics(): Uint8Array {
  const table = new Uint8Array(2 ** 16);
  for (const magic of [BLOCK_MAGIC, END_MAGIC]) {
    for (let shift = 0; shift <= MAGIC_BITS - 16; shift++)
      table[Math.floor(magic / 2 ** shift) % 2 ** 16] = 1;
  }
  return table;
}

/** Up to 32. */
export function readBits(bytes: Uint8Array, bit: number, count: number): number {
  const length = Math.ceil(((bit % 8) + count) / 8);
  return (
    Math.floor(readBigEndian(bytes, Math.floor(bit / 8), length) / 2 ** (8 * length - (bit % 8) - count)) %
    2 ** count
  );
}

export function magicAt(bytes: Uint8Array, bit: number): number {
  return readBits(bytes, bit, 24) * 2 ** 24 + readBits(bytes, bit + 24, 24);
}

/** The first bit from `from` on where either magic starts, or -1. Data can look like one by chance. */
export function findMagic(bytes: Uint8Array, from: number): number {
  const table = (pairs ??= pairsInMagics());
  for (let at = Math.ceil(from / 8); at + 1 < bytes.length; at += STEP) {
    if (!table[(bytes[at] << 8) | bytes[at + 1]]) continue;
    for (let bit = Math.max(8 * (at - STEP), from); bit <= 8 * at; bit++) {
      const magic = magicAt(bytes, bit);
      if (magic === BLOCK_MAGIC || magic === END_MAGIC) return bit;
    }
  }
  return -1;
}
