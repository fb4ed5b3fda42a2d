import type { ByteCursor } from '../core/cursor.js';
import { FormatInput } from '../core/format-input.js';
import type { Settings } from '../core/options.js';
import type { Decoding, Ending } from './decoding.js';
import { decodeLz4, isLz4 } from './lz4/lz4.js';
import { isSkippable, MAGIC_BYTES, skipFrame } from './skippable-frames.js';
import { decodeZstdFrames } from './zstd/zstd.js';

/** For a file that starts with more skippable frames than detection can look past. */
export function* decodeZstdOrLz4(cursor: ByteCursor, settings: Settings): Decoding<Ending> {
  const input = new FormatInput('zstd', cursor, settings);
  while (isSkippable(yield* cursor.peek(MAGIC_BYTES))) {
    cursor.take(MAGIC_BYTES);
    yield* skipFrame(input);
  }
  return yield* isLz4(yield* cursor.peek(MAGIC_BYTES))
    ? decodeLz4(cursor, settings)
    : decodeZstdFrames(input);
}
