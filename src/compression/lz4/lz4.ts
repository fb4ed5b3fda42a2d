// An lz4 file: frames, legacy frames and skippable frames, in any order.
import { hasText } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { FormatInput } from '../../core/format-input.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import { continuesWith, type Decoding, type Ending, ignoreTrailingBytes, skipZeros } from '../decoding.js';
import { isSkippable, MAGIC_BYTES, skipFrame, startsSkippable } from '../skippable-frames.js';
import { BlockDecoder } from './blocks.js';
import { decodeFrame, FRAME_MAGIC } from './frame.js';
import { decodeLegacyFrame, LEGACY_MAGIC } from './legacy-frame.js';

/** Three of the four bytes of any of the magic numbers. */
const DAMAGED_START =
  // eslint-disable-next-line no-control-regex -- headers are binary
  /^(.("M|!L)\x18|(\x04(.M|".)|\x02(.L|!.))\x18|(\x04"M|\x02!L).|[P-_](.M\x18|\*.\x18|\*M.)|.\*M\x18)/s;

export function isLz4(head: Uint8Array): boolean {
  return hasText(head, 0, FRAME_MAGIC) || hasText(head, 0, LEGACY_MAGIC);
}

/** The input may end inside the magic number. */
function* isAtFrame(cursor: ByteCursor): Task<boolean> {
  return (
    (yield* continuesWith(cursor, FRAME_MAGIC)) ||
    (yield* continuesWith(cursor, LEGACY_MAGIC)) ||
    startsSkippable(yield* cursor.peek(MAGIC_BYTES))
  );
}

export function* decodeLz4(cursor: ByteCursor, settings: Settings): Decoding<Ending> {
  const input = new FormatInput('lz4', cursor, settings);
  if (!(yield* isAtFrame(cursor))) throw yield* input.wrongFormat();
  const blocks = new BlockDecoder(input);
  let isWhole;
  try {
    do {
      const magic = yield* input.read(MAGIC_BYTES, 'a frame header');
      isWhole = true;
      if (isSkippable(magic)) yield* skipFrame(input);
      else if (hasText(magic, 0, FRAME_MAGIC)) yield* decodeFrame(blocks);
      else isWhole = yield* decodeLegacyFrame(blocks);
      yield* skipZeros(cursor);
      // A frame may have no block, and so no other pause.
      yield;
    } while (yield* isAtFrame(cursor));
  } finally {
    blocks.release();
  }
  if (!isWhole && cursor.available > 0) throw input.corrupt('a block header is invalid');
  yield* ignoreTrailingBytes(input, DAMAGED_START);
  return { lacksEndMarker: !isWhole };
}
