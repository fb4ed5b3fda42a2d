// The index at the end of a stream repeats every block's sizes.
import { isAllZero, readLittleEndian } from '../../core/bytes.js';
import type { FormatInput } from '../../core/format-input.js';
import type { Task } from '../../core/task.js';
import { crc32 } from '../crc32.js';
import { CRC_BYTES, FieldReader, MAX_VARINT_BYTES, paddingAfter } from './fields.js';

/** Takes the place of a block header's first byte. */
export const INDEX_INDICATOR = 0;

/** A digest of a list of blocks, so that two lists can be compared in constant memory. */
export class BlockList {
  count = 0;
  private total = 0;
  private crc = 0;

  add(unpaddedSize: number, size: number): void {
    this.count++;
    this.total += unpaddedSize + size;
    this.crc = crc32(new Uint8Array(Float64Array.of(unpaddedSize, size).buffer), this.crc);
  }

  equals(other: BlockList): boolean {
    return this.count === other.count && this.total === other.total && this.crc === other.crc;
  }
}

/** Checks the index against the blocks that were decoded, and gives its size. */
export function* verifyIndex(input: FormatInput, decoded: BlockList): Task<number> {
  const { cursor } = input;
  const start = cursor.position;
  let crc = crc32(yield* input.read(1, 'the index'));

  function* readNumber(): Task<number> {
    // The footer follows, so a whole index always has this much ahead.
    const ahead = yield* cursor.peek(MAX_VARINT_BYTES);
    if (ahead.length < MAX_VARINT_BYTES) throw input.truncated('the index');
    const fields = new FieldReader(ahead, input, 'the index');
    const value = fields.varint();
    crc = crc32(cursor.take(fields.at), crc);
    return value;
  }

  const listed = new BlockList();
  if ((yield* readNumber()) !== decoded.count)
    throw input.corrupt('the index has the wrong number of blocks');
  while (listed.count < decoded.count) listed.add(yield* readNumber(), yield* readNumber());
  if (!listed.equals(decoded)) throw input.corrupt('the index does not match the blocks');

  const padding = yield* input.read(paddingAfter(cursor.position - start), 'the index');
  if (!isAllZero(padding)) throw input.corrupt("the index's padding is not zero");
  crc = crc32(padding, crc);
  if (readLittleEndian(yield* input.read(CRC_BYTES, 'the index'), 0, CRC_BYTES) !== crc) {
    throw input.corrupt("the index's checksum does not match");
  }
  return cursor.position - start;
}
