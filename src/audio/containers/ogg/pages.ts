// Ogg's pages (RFC 3533, 6).
import { checksumKernels } from '../../../compression/bulk-crc32.js';
import { byteString, hasText, readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { skipToByte } from '../../packets/skip-to-byte.js';

export interface Page {
  readonly position: number;
  readonly length: number;
  /** It starts with the rest of a packet. */
  readonly isContinued: boolean;
  readonly isFirst: boolean;
  readonly isLast: boolean;
  /** The codec's count after the last packet that ends here, if one does. */
  readonly granule: number | undefined;
  readonly serial: number;
  readonly sequence: number;
  /** These two are borrowed until the cursor is next filled. */
  readonly lacing: Uint8Array;
  readonly body: Uint8Array;
}

const MAGIC = 'OggS\0';
const HEADER_BYTES = 27;
const CRC_AT = 22;
/** A shorter segment ends its packet. */
export const FULL_SEGMENT = 255;

function hasRightCrc(page: Uint8Array, input: FormatInput): boolean {
  const kernel = checksumKernels.acquire(input.place);
  const at = kernel.exports.INPUT.value;
  kernel.bytes.set(page, at);
  kernel.bytes.fill(0, at + CRC_AT, at + CRC_AT + 4);
  // Ogg does not invert the register at either end, as the kernel does.
  const crc = ~kernel.exports.crc32Unreflected(~0, at, at + page.length) >>> 0;
  kernel.release();
  return crc === readLittleEndian(page, CRC_AT, 4);
}

function* pageAtCursor(input: FormatInput, onDamaged?: (page: Page) => void): Task<Page | undefined> {
  const { cursor } = input;
  if (!hasText(yield* cursor.peek(HEADER_BYTES), 0, MAGIC)) return undefined;
  const bodyAt = HEADER_BYTES + cursor.bytes[cursor.at + HEADER_BYTES - 1];
  const length = (yield* cursor.peek(bodyAt))
    .subarray(HEADER_BYTES)
    .reduce((sum, size) => sum + size, bodyAt);
  const bytes = yield* cursor.peek(length);
  if (bytes.length !== length) return undefined;
  const [low, high] = [readLittleEndian(bytes, 6, 4), readLittleEndian(bytes, 10, 4) | 0];
  const granule = high * 2 ** 32 + low;
  const page = {
    position: cursor.position,
    length,
    isContinued: (bytes[5] & 1) !== 0,
    isFirst: (bytes[5] & 2) !== 0,
    isLast: (bytes[5] & 4) !== 0,
    granule: granule === -1 || !Number.isSafeInteger(granule) ? undefined : granule,
    serial: readLittleEndian(bytes, 14, 4),
    sequence: readLittleEndian(bytes, 18, 4),
    lacing: bytes.subarray(HEADER_BYTES, bodyAt),
    body: bytes.subarray(bodyAt),
  };
  return hasRightCrc(bytes, input) ? page : void onDamaged?.(page);
}

/** Whether a page starts at the cursor, however little of it is there. */
export function* startsPage({ cursor }: FormatInput): Task<boolean> {
  return MAGIC.startsWith(byteString(yield* cursor.peek(MAGIC.length)));
}

/** Consumes the next whole page with a right CRC that starts before `limit`, and all that comes before it. */
export function* readPage(
  input: FormatInput,
  limit = Infinity,
  onDamaged?: (page: Page) => void,
): Task<Page | undefined> {
  const { cursor } = input;
  for (; yield* skipToByte(cursor, MAGIC.charCodeAt(0), limit); cursor.at++, yield) {
    const page = yield* pageAtCursor(input, onDamaged);
    if (!page) continue;
    cursor.at += page.length;
    return page;
  }
  return undefined;
}
