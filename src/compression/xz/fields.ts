import { readLittleEndian } from '../../core/bytes.js';
import type { FormatInput } from '../../core/format-input.js';
import { crc32 } from '../crc32.js';

export const MAX_VARINT_BYTES = 9;
export const CRC_BYTES = 4;
/** Blocks, the index and streams are padded to multiples of this, and some sizes are counted in it. */
export const ALIGNMENT = 4;

export function paddingAfter(size: number): number {
  return (ALIGNMENT - (size % ALIGNMENT)) % ALIGNMENT;
}

export function endsWithItsCrc(bytes: Uint8Array): boolean {
  const crcAt = bytes.length - CRC_BYTES;
  return crc32(bytes.subarray(0, crcAt)) === readLittleEndian(bytes, crcAt, CRC_BYTES);
}

/** Reads the fields of a header that is in memory. */
export class FieldReader {
  at = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly input: FormatInput,
    /** Names the header in errors. */
    private readonly part: string,
  ) {}

  take(count: number): Uint8Array {
    if (this.at + count > this.bytes.length)
      throw this.input.corrupt(`${this.part} is too short for its fields`);
    return this.bytes.subarray(this.at, (this.at += count));
  }

  rest(): Uint8Array {
    return this.take(this.bytes.length - this.at);
  }

  /** Seven bits a byte, lowest first, in the shortest form. */
  varint(): number {
    let value = 0;
    for (let i = 0; i < MAX_VARINT_BYTES; i++) {
      const byte = this.take(1)[0];
      if (byte === 0 && i > 0) break;
      value += (byte & 0x7f) * 2 ** (7 * i);
      if (byte < 0x80) return value;
    }
    throw this.input.corrupt(`${this.part} has an invalid number`);
  }
}
