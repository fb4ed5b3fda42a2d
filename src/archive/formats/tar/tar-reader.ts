import { isAllZero } from '../../../core/bytes.js';
import type { Task } from '../../../core/task.js';
import type { ArchiveReader } from '../../entries/entry.js';
import {
  BLOCK_BYTES,
  CHECKSUM,
  hasValidChecksum,
  NAME,
  readNumber,
  USUAL_RECORD_BYTES,
} from './header-block.js';
import { MAX_PIECE_BYTES, TarParser } from './tar-parser.js';

const BLOCKS_PER_RECORD = USUAL_RECORD_BYTES / BLOCK_BYTES;

const slotOf = (position: number): number => 2 * ((position / BLOCK_BYTES) % BLOCKS_PER_RECORD);

/** The checksum alone is the same for `part12` and `part21`. */
function fingerprintOf(header: Uint8Array): number {
  let hash = readNumber(header, CHECKSUM);
  for (let i = 0; i < NAME[1] && header[i] !== 0; i++) hash = (Math.imul(hash, 31) + header[i]) | 0;
  return hash;
}

/** Reads a tar, and then what follows its last entry: the end marker, padding to a whole record, and sometimes more. */
export class TarReader extends TarParser implements ArchiveReader {
  hasUnreadEntries = false;
  /** By its place in a record, the position and a fingerprint of the last header that was there. */
  private readonly lastHeaders = new Float64Array(2 * BLOCKS_PER_RECORD).fill(-1);

  protected override onHeader(block: Uint8Array): void {
    const { position } = this.input.cursor;
    const slot = slotOf(position);
    this.lastHeaders[slot] = position;
    this.lastHeaders[slot + 1] = fingerprintOf(block);
  }

  /** Reads from the end marker to the end of the input. */
  *finish(): Task<void> {
    const { input } = this;
    const { cursor } = input;
    const { warn } = input.settings;
    this.checkEndMarker();
    if (this.lacksEndMarker) return;
    // A header that was overwritten with zeros would otherwise pass for the end.
    if (!this.isPastMarker && hasValidChecksum((yield* cursor.peek(2 * BLOCK_BYTES)).subarray(BLOCK_BYTES)))
      throw input.corrupt('a header is all zeros');
    const recordEnd =
      Math.ceil((cursor.position + 2 * BLOCK_BYTES) / USUAL_RECORD_BYTES) * USUAL_RECORD_BYTES;
    let [hasData, hasEntries] = [false, false];
    for (; (yield* cursor.peek(BLOCK_BYTES)).length > 0; yield) {
      const { position, available } = cursor;
      const piece = this.takePadding(
        Math.min(available - (available % BLOCK_BYTES), MAX_PIECE_BYTES) || BLOCK_BYTES,
      );
      if (isAllZero(piece)) continue;
      hasData = true;
      for (let at = 0; at < piece.length && !hasEntries; at += BLOCK_BYTES) {
        const block = piece.subarray(at, at + BLOCK_BYTES);
        hasEntries =
          hasValidChecksum(block) && !(position + at < recordEnd && this.isStale(block, position + at));
      }
    }
    if (hasData)
      warn(
        'TRAILING_DATA',
        `ignored ${hasEntries ? 'entries' : 'data'} after the end marker of the tar archive`,
      );
    this.hasUnreadEntries = hasEntries;
  }

  /** Some writers do not clear their buffer, so that the last record ends with what the one before held there. */
  private isStale(header: Uint8Array, position: number): boolean {
    const slot = slotOf(position);
    return (
      this.lastHeaders[slot] === position - USUAL_RECORD_BYTES &&
      this.lastHeaders[slot + 1] === fingerprintOf(header)
    );
  }
}
