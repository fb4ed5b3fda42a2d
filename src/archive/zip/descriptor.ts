// A writer that cannot seek puts a member's CRC and sizes after its data. Where that data ends is found by
// looking for a descriptor whose compressed size is the number of bytes before it, which works for any method.
import type { ByteStream } from '../../core/byte-stream.js';
import { hasText, readLittleEndian } from '../../core/bytes.js';
import type { FormatInput } from '../../core/format-input.js';
import { KIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { type MemberHeader, SIGNATURE, SIGNATURE_BYTES } from './records.js';

const CRC_BYTES = 4;
const SIZE_WIDTHS = [4, 8];
const LONGEST_DESCRIPTOR = SIGNATURE_BYTES + CRC_BYTES + 2 * 8;
/** Every form: with or without the signature, and with either width. */
const FORMS = [SIGNATURE_BYTES, 0].flatMap((signature) =>
  SIZE_WIDTHS.map((width) => ({ signature, width, length: signature + CRC_BYTES + 2 * width })),
);
const FIRST_SIGNATURE_BYTE = 0x50;
const MAX_PIECE_BYTES = 256 * KIB;

/** A member's data. At its end, the descriptor's values are put into the header. */
export class DescribedData implements ByteStream {
  private given = 0;
  private hasEnded = false;

  constructor(
    private readonly input: FormatInput,
    private readonly header: MemberHeader,
  ) {}

  *read(): Task<Uint8Array | null> {
    const { cursor } = this.input;
    if (this.hasEnded) return null;
    // A descriptor is known by the header that follows it, so that much is always held back. The central
    // directory makes sure that a whole archive has it.
    const HELD_BACK = LONGEST_DESCRIPTOR + SIGNATURE_BYTES;
    if (!(yield* cursor.fill(HELD_BACK + 1))) throw this.input.truncated('a member');
    const ahead = cursor.bytes.subarray(cursor.at, cursor.at + MAX_PIECE_BYTES);
    const found = this.findDescriptor(ahead);
    const piece = cursor.take(found?.at ?? ahead.length - HELD_BACK);
    this.given += piece.length;
    if (!found) return piece;

    const { at, signature, width, length } = found;
    this.header.crc = readLittleEndian(ahead, at + signature, CRC_BYTES);
    this.header.compressedSize = this.given;
    this.header.size = readLittleEndian(ahead, at + length - width, width);
    cursor.at += length;
    this.hasEnded = true;
    return piece;
  }

  close(): void {}

  private findDescriptor(ahead: Uint8Array): ((typeof FORMS)[number] & { at: number }) | undefined {
    for (let next = 0; (next = ahead.indexOf(FIRST_SIGNATURE_BYTE, next + 1)) >= 0;) {
      if (!hasText(ahead, next, SIGNATURE.local) && !hasText(ahead, next, SIGNATURE.central)) continue;
      for (const form of FORMS) {
        const at = next - form.length;
        if (at < 0 || (form.signature > 0 && !hasText(ahead, at, SIGNATURE.descriptor))) continue;
        if (readLittleEndian(ahead, at + form.signature + CRC_BYTES, form.width) === this.given + at)
          return { ...form, at };
      }
    }
    return undefined;
  }
}
