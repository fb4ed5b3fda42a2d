import { isAllZero } from '../../../core/bytes.js';
import type { ByteCursor } from '../../../core/cursor.js';
import type { Task } from '../../../core/task.js';
import {
  BLOCK_BYTES,
  CHECKSUM,
  hasMagic,
  hasValidChecksum,
  readNumber,
  USUAL_RECORD_BYTES,
} from './header-block.js';

/** It waits for a whole block only if the checksum's field holds a number, so that a slow stream starts early. */
export function* startsWithTarHeader(cursor: ByteCursor): Task<boolean> {
  const start = yield* cursor.peek(CHECKSUM[0] + CHECKSUM[1]);
  return readNumber(start, CHECKSUM) > 0 && hasValidChecksum(yield* cursor.peek(BLOCK_BYTES));
}

/** A first header with the magic but a wrong checksum counts, so that it is reported as damage. */
export function* looksLikeTar(cursor: ByteCursor): Task<boolean> {
  const block = yield* cursor.peek(BLOCK_BYTES);
  if (hasValidChecksum(block) || hasMagic(block)) return true;
  if (block.length < BLOCK_BYTES || !isAllZero(block)) return false;
  // Disk images start with zeros too, and must not pass for an empty archive.
  const all = yield* cursor.peek(USUAL_RECORD_BYTES + 1);
  return all.length % BLOCK_BYTES === 0 && isAllZero(all);
}
