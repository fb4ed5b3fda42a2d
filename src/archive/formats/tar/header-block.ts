// One 512-byte header. V7 has the fields up to the link name; ustar, GNU and star each add their own.
import { concatBytes, hasText, readBigEndian } from '../../../core/bytes.js';

export const BLOCK_BYTES = 512;

/** tar pads an archive to a multiple of this, unless it is told otherwise. */
export const USUAL_RECORD_BYTES = 20 * BLOCK_BYTES;

export type Field = readonly [offset: number, length: number];

export const NAME: Field = [0, 100];
export const MODE: Field = [100, 8];
export const UID: Field = [108, 8];
export const GID: Field = [116, 8];
export const SIZE: Field = [124, 12];
export const MTIME: Field = [136, 12];
export const CHECKSUM: Field = [148, 8];
export const TYPE_FLAG = 156;
export const LINK_NAME: Field = [157, 100];
const MAGIC = 257;
export const OWNER_NAME: Field = [265, 32];
export const GROUP_NAME: Field = [297, 32];
const PREFIX: Field = [345, 155];
/** star keeps times at the end of the prefix, and signs the block's last bytes. */
const STAR_PREFIX: Field = [345, 130];
const STAR_MAGIC = 508;

const SPACE = 0x20;
const ZERO_DIGIT = 0x30;
const SLASH = Uint8Array.of(0x2f);
const BASE_256_FLAG = 0x80;
const BASE_256_SIGN = 0x40;

export function paddingAfter(size: number): number {
  return (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES;
}

/** A text field up to its first zero byte. */
export function readText(block: Uint8Array, field: Field): Uint8Array {
  const start = field[0];
  const limit = start + field[1];
  let end = start;
  while (end < limit && block[end] !== 0) end++;
  return block.subarray(start, end);
}

/** Octal, padded with spaces or zero bytes, or GNU's base 256. An empty field is 0, and an invalid one `NaN`. */
export function readNumber(block: Uint8Array, field: Field): number {
  let at = field[0];
  const end = at + field[1];
  if (block[at] & BASE_256_FLAG) return readBase256(block.slice(at, end));
  while (at < end && (block[at] === SPACE || block[at] === 0)) at++;
  let value = 0;
  for (; at < end && block[at] !== SPACE && block[at] !== 0; at++) {
    const digit = block[at] - ZERO_DIGIT;
    if (digit < 0 || digit > 7) return NaN;
    value = value * 8 + digit;
  }
  return value;
}

/** Two's complement, big-endian, below the flag bit. */
function readBase256(bytes: Uint8Array): number {
  const isNegative = (bytes[0] & BASE_256_SIGN) !== 0;
  const magnitude = isNegative ? bytes.map((byte) => ~byte) : bytes;
  magnitude[0] &= ~BASE_256_FLAG;
  const value = readBigEndian(magnitude, 0, magnitude.length);
  return isNegative ? -value - 1 : value;
}

/** The sum of the bytes, with the checksum's own field taken as spaces. Some old tars summed signed bytes. */
export function hasValidChecksum(block: Uint8Array): boolean {
  if (block.length < BLOCK_BYTES) return false;
  const stored = readNumber(block, CHECKSUM);
  let sum = 0;
  for (let i = 0; i < BLOCK_BYTES; i += 4) sum += block[i] + block[i + 1] + block[i + 2] + block[i + 3];
  for (let i = 0; i < CHECKSUM[1]; i++) sum += SPACE - block[CHECKSUM[0] + i];
  if (sum === stored) return true;
  for (let i = 0; i < BLOCK_BYTES; i++) if (block[i] > 0x7f) sum -= 256;
  // Binary data would pass now and then, when its checksum field is empty.
  return sum === stored && stored !== 0;
}

/** True for ustar, pax, GNU and star. */
export function hasMagic(block: Uint8Array): boolean {
  return hasText(block, MAGIC, 'ustar\0') || hasText(block, MAGIC, 'ustar  \0');
}

/** GNU's format has other fields where ustar has the prefix. */
export function readName(block: Uint8Array): Uint8Array {
  const name = readText(block, NAME);
  if (block[PREFIX[0]] === 0 || !hasText(block, MAGIC, 'ustar\0')) return name;
  const prefix = readText(block, PREFIX);
  // star ends a prefix of the greatest length with a space.
  const runsIntoTimes = hasText(block, STAR_MAGIC, 'tar\0') && prefix.length > STAR_PREFIX[1];
  return concatBytes([runsIntoTimes ? readText(block, STAR_PREFIX) : prefix, SLASH, name]);
}
