import type { ByteCursor } from '../../core/cursor.js';
import type { Settings } from '../../core/options.js';
import { continuesWith, type Decoding } from '../decoding.js';
import { decodeXz } from '../xz/xz.js';
import { decodeLzip, LZIP_MAGIC } from './lzip.js';
import { decodeLzmaAlone, looksLikeLzma, LZMA_IDENTIFYING_BYTES } from './lzma-alone.js';

/** Decodes whichever of .xz, .lzma and lzip the input is. */
export function* decodeLzmaFamily(cursor: ByteCursor, settings: Settings): Decoding {
  if (yield* continuesWith(cursor, LZIP_MAGIC)) yield* decodeLzip(cursor, settings);
  else if (looksLikeLzma(yield* cursor.peek(LZMA_IDENTIFYING_BYTES)))
    yield* decodeLzmaAlone(cursor, settings);
  else yield* decodeXz(cursor, settings);
}
