// The index at the end of a stream repeats every block's sizes.
import { isAllZero } from '../../core/bytes.js';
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

/** Reads the numbers of an index, and keeps their CRC. */
class IndexFields {
  crc = 0;

  constructor(private readonly input: FormatInput) {}

  *readNumber(): Task<number> {
    const { input } = this;
    // The footer follows, so a whole index always has this much ahead.
    const ahead = yield* input.cursor.peek(MAX_VARINT_BYTES);
    if (ahead.length < MAX_VARINT_BYTES) throw input.truncated('the index');
    const fields = new FieldReader(ahead, input, 'the index');
    const value = fields.varint();
    this.crc = crc32(input.cursor.take(fields.at), this.crc);
    return value;
  }
}

/** Checks the index against the blocks that were decoded, and gives its size. */
export function* verifyIndex(input: FormatInput, decoded: BlockList): Task<number> {
  const { cursor } = input;
  const start = cursor.position;
  const fields = new IndexFields(input);
  // The indicator, which reads as the number 0.
  yield* fields.readNumber();
  const listed = new BlockList();
  if ((yield* fields.readNumber()) !== decoded.count)
    throw input.corrupt('the index has the wrong number of blocks');
  while (listed.count < decoded.count) listed.add(yield* fields.readNumber(), yield* fields.readNumber());
  if (!listed.equals(decoded)) throw input.corrupt('the index does not match the blocks');

  const padding = yield* input.read(paddingAfter(cursor.position - start), 'the index');
  if (!isAllZero(padding)) throw input.corrupt("the index's padding is not zero");
  const crc = crc32(padding, fields.crc);
  if ((yield* input.readNumber(CRC_BYTES, 'the index')) !== crc) {
    throw input.corrupt("the index's checksum does not match");
  }
  return cursor.position - start;
}
