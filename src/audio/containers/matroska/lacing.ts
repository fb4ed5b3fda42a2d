// Several packets in one block (RFC 9559, 10.3).
import { integerLength, readInteger } from './ebml.js';

export const [NO_LACING, XIPH_LACING, FIXED_LACING, EBML_LACING] = [0, 1, 2, 3];

/** `bytes` start with the count, unless there is no lacing. `undefined` if the sizes do not fit. */
export function unlace(bytes: Uint8Array, lacing: number): Uint8Array[] | undefined {
  if (lacing === NO_LACING) return [bytes];
  const sizes: number[] = [];
  let at = 1;
  while (sizes.length < bytes[0]) {
    let size = 0;
    if (lacing === XIPH_LACING) {
      do size += bytes[at];
      while (bytes[at++] === 0xff);
    } else if (lacing === FIXED_LACING) {
      size = (bytes.length - 1) / (bytes[0] + 1);
    } else {
      const length = integerLength(bytes[at]);
      // After the first, each is a signed difference.
      size = readInteger(bytes, at) + (sizes.length > 0 ? sizes.at(-1)! + 1 - 2 ** (7 * length - 1) : 0);
      at += length;
    }
    if (!Number.isInteger(size) || size < 0) return undefined;
    sizes.push(size);
  }
  const packets = sizes.map((size) => bytes.subarray(at, (at += size)));
  return at <= bytes.length ? [...packets, bytes.subarray(at)] : undefined;
}
