// A writer that cannot seek puts a member's CRC and sizes after its data. Where that data ends is found by
// looking for a descriptor whose compressed size is the number of bytes before it, which works for any method.
import type { ByteStream } from '../../../core/byte-stream.js';
import { hasText, readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { KIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import {
  FIRST_SIGNATURE_BYTE,
  FLAG,
  isHeaderAt,
  type MemberHeader,
  SIGNATURE,
  SIGNATURE_BYTES,
  WRAP,
} from './records.js';

const CRC_BYTES = 4;
const SIZE_WIDTHS = [4, 8];
const lengthWith = (width: number): number => CRC_BYTES + 2 * width;
/** Enough to see a whole descriptor and the header after it. The central directory makes sure that it is there. */
const HELD_BACK = SIGNATURE_BYTES + lengthWith(8) + SIGNATURE_BYTES;
/** Stored, and deflated. */
const LONGEST_EMPTY_DATA = [0, 5];
const MAX_PIECE_BYTES = 256 * KIB;

/** Where the data ends, and where the descriptor's fields lie, if it has been written. */
interface Ending {
  at: number;
  fields?: { at: number; width: number };
}

/** A member's data. At its end, the descriptor's values are put into the header. */
export class DescribedData implements ByteStream {
  private given = 0;
  private hasEnded = false;
  /** What the local header says, for a writer that announces a descriptor and leaves it out. */
  private readonly stated: { compressedSize: number; size: number };

  constructor(
    private readonly input: FormatInput,
    private readonly header: MemberHeader,
  ) {
    // With no size stated, a header can follow at once only if it could not be stored data.
    const isKnown = header.compressedSize > 0 || header.method !== 0;
    this.stated = { compressedSize: isKnown ? header.compressedSize : -1, size: header.size };
    header.size = NaN;
  }

  *read(): Task<Uint8Array | null> {
    const { header } = this;
    const { cursor } = this.input;
    if (this.hasEnded) return null;
    if (!(yield* cursor.fill(HELD_BACK + 1))) {
      cursor.take(HELD_BACK);
      throw this.input.truncated('a member');
    }
    const ahead = cursor.bytes.subarray(cursor.at, cursor.at + MAX_PIECE_BYTES);
    const ending = this.findEnding(ahead);
    const piece = cursor.take(ending?.at ?? ahead.length - HELD_BACK);
    this.given += piece.length;
    if (!ending) return piece;

    const { fields } = ending;
    header.compressedSize = this.given;
    header.size = fields
      ? readLittleEndian(ahead, fields.at + CRC_BYTES + fields.width, fields.width)
      : this.stated.size;
    if (fields) {
      header.crc = readLittleEndian(ahead, fields.at, CRC_BYTES);
      header.isZip64 = fields.width === 8;
      cursor.at += fields.at + lengthWith(fields.width) - ending.at;
    }
    this.hasEnded = true;
    return piece;
  }

  close(): void {}

  /** A descriptor is known by its signature, or else by the header that follows it. */
  private findEnding(ahead: Uint8Array): Ending | undefined {
    const fits = (at: number, fieldsAt: number, width: number): boolean =>
      at >= 0 &&
      readLittleEndian(ahead, fieldsAt + CRC_BYTES, width) ===
        (width === 4 ? (this.given + at) % WRAP : this.given + at);
    // A local header that has the CRC too was written after the data, and is believed. Any descriptor is then padding.
    const stated =
      this.header.crc === 0 || this.stated.compressedSize <= 0 || this.header.flags & FLAG.encrypted
        ? -1
        : this.stated.compressedSize - this.given;
    if (stated >= 0) return stated + HELD_BACK > ahead.length ? undefined : { at: stated };
    for (let next = -1; (next = ahead.indexOf(FIRST_SIGNATURE_BYTE, next + 1)) >= 0;) {
      if (hasText(ahead, next, SIGNATURE.descriptor)) {
        if (next + HELD_BACK > ahead.length) return undefined;
        const at = next + SIGNATURE_BYTES;
        const widths = SIZE_WIDTHS.filter((width) => fits(next, at, width));
        // Both fit only if the narrow form's size is 0, and no empty member takes that many bytes.
        const isWide =
          this.header.isZip64 || this.given + next > LONGEST_EMPTY_DATA[this.header.method === 0 ? 0 : 1];
        // Padding or an APK's signature may come before the next header.
        const width =
          widths.find((size) => isHeaderAt(ahead, at + lengthWith(size))) ?? widths.at(isWide ? -1 : 0);
        if (width) return { at: next, fields: { at, width } };
      } else if (isHeaderAt(ahead, next)) {
        const width = SIZE_WIDTHS.find((size) =>
          fits(next - lengthWith(size), next - lengthWith(size), size),
        );
        if (width) return { at: next - lengthWith(width), fields: { at: next - lengthWith(width), width } };
        if (this.given + next === this.stated.compressedSize) return { at: next };
      }
    }
    return undefined;
  }
}
