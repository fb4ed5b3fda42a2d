// LZMA2: chunks that are stored or LZMA-coded, each with its sizes and with what it resets.
//
// A chunk's control byte:  0 end | 1 stored, new dictionary | 2 stored | 1rrsssss LZMA
// where rr is the reset level, and sssss are the top bits of the output size.
import { readBigEndian } from '../../core/bytes.js';
import type { FormatInput } from '../../core/format-input.js';
import type { Decoding } from '../decoding.js';
import {
  type LzmaKernel,
  type LzmaProperties,
  parseProperties,
  RANGE_CODER_START_BYTES,
} from '../lzma/lzma-kernel.js';

export const END = 0x00;
const STORED_AFTER_RESET = 0x01;
export const STORED = 0x02;
export const CODED = 0x80;
const RESETS_STATE = 0xa0;
export const RESETS_PROPERTIES = 0xc0;
const RESETS_DICTIONARY = 0xe0;
const MAX_LITERAL_BITS = 4;
const MAX_DICTIONARY_CODE = 40;

export function lzma2DictionarySize(properties: ArrayLike<number>, input: FormatInput): number {
  if (properties.length !== 1 || properties[0] > MAX_DICTIONARY_CODE)
    throw input.corrupt('the dictionary size is invalid');
  // The lowest bit is a mantissa of 2 or 3, and the others are the exponent.
  return (2 + (properties[0] & 1)) * 2 ** ((properties[0] >> 1) + 11);
}

/** Gives the output's size. `inputEnd` is where the block's header says that the data ends. */
export function* decodeLzma2(lzma: LzmaKernel, dictionarySize: number, inputEnd: number): Decoding<number> {
  const { input } = lzma;
  const { exports } = lzma.kernel;
  let properties: LzmaProperties | undefined;
  let total = 0;
  const requireWithin = (count: number): void => {
    if (input.cursor.position + count > inputEnd)
      throw input.corrupt('a block is longer than its header says');
  };
  for (;;) {
    requireWithin(1);
    const control = (yield* input.read(1, 'a block'))[0];
    if (control === END) return total;
    if (control > STORED && control < CODED) throw input.corrupt('a chunk has an invalid type');
    if (control === STORED_AFTER_RESET || control >= RESETS_DICTIONARY) {
      exports.resetWindow(dictionarySize);
      properties = undefined;
    } else if (total === 0) {
      throw input.corrupt('the first chunk does not reset the dictionary');
    }

    let size = readBigEndian(yield* input.read(2, 'a block'), 0, 2) + 1;
    if (control < CODED) {
      requireWithin(size);
      yield* lzma.copyStored(size);
    } else {
      size += (control & 0x1f) << 16;
      const codedSize = readBigEndian(yield* input.read(2, 'a block'), 0, 2) + 1;
      if (control >= RESETS_PROPERTIES) properties = parseProperties((yield* input.read(1, 'a block'))[0]);
      if (!properties || properties[0] + properties[1] > MAX_LITERAL_BITS) {
        throw input.corrupt("a chunk's properties are missing or invalid");
      }
      if (control >= RESETS_STATE) exports.resetModel(...properties);
      requireWithin(codedSize);
      yield* decodeCodedChunk(lzma, size, codedSize);
    }
    total += size;
  }
}

function* decodeCodedChunk(lzma: LzmaKernel, size: number, codedSize: number): Decoding {
  const { input } = lzma;
  const end = input.cursor.position + codedSize;
  if (codedSize < RANGE_CODER_START_BYTES) throw input.corrupt('a chunk is too short');
  yield* lzma.startRangeCoder();
  const produced = yield* lzma.decode(size, end);
  if (produced !== size || input.cursor.position !== end || !lzma.isDrained) {
    throw input.corrupt('a chunk does not end where it says');
  }
}
