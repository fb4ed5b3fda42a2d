// The names that Apple's containers have for uncompressed samples.
import type { Coding, SampleFormat } from './sample-formats.js';

/** By the type in lower case. A size of 0 is the header's own. */
const QUICKTIME_TYPES: Readonly<Record<string, readonly [Coding, bytes: number, isLittleEndian?: boolean] | undefined>> = {
  none: ['signed', 0], twos: ['signed', 0], sowt: ['signed', 0, true], 'raw ': ['unsigned', 1],
  in24: ['signed', 3], '42ni': ['signed', 3, true], in32: ['signed', 4], '23ni': ['signed', 4, true],
  fl32: ['float', 4], fl64: ['float', 8], alaw: ['a-law', 1], ulaw: ['mu-law', 1],
}; // prettier-ignore

/** In AIFC and QuickTime. `undefined` for a type that is not PCM. */
export function quickTimeSamples(type: string, statedBits: number): SampleFormat | undefined {
  const row = QUICKTIME_TYPES[type.toLowerCase()];
  if (!row) return undefined;
  const [coding, size, isLittleEndian = false] = row;
  const bits = 8 * size || statedBits;
  return { coding, bytes: Math.ceil(bits / 8), isLittleEndian, bits };
}
