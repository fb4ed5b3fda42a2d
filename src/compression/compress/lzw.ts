// The LZW of Unix compress. Codes are packed from the lowest bit, in groups of eight, so that a group has as many
// bytes as a code has bits. When the width changes or the table is cleared, the rest of the group is padding.
import { KIB } from '../../core/limits.js';

export const MIN_WIDTH = 9;
export const MAX_WIDTH = 16;
/** What the table takes for each code. */
export const ENTRY_BYTES = 6;

const GROUP_CODES = 8;
const LITERALS = 256;
/** Only in block mode. */
const CLEAR = 256;
/** For `previous`, at the start and after a clear. */
const NONE = -1;

/** Decoding pauses once it has this much. One more string is shorter than the table is long. */
const OUTPUT_STEP = 128 * KIB;

export class LzwDecoder {
  /** The last call stopped at a code that is not in the table. */
  hasBadCode = false;
  /** After a call: the first byte that was not used. */
  inputAt = 0;
  /** For each code: that of its string without the last byte, and below it that byte. */
  private readonly entries: Uint32Array;
  private readonly lengths: Uint16Array;
  private readonly output: Uint8Array;
  private readonly firstFree: number;
  private readonly maxWidth: number;
  private nextFree: number;
  private width = MIN_WIDTH;
  private previous = NONE;
  private previousFirstByte = 0;
  private isCleared = false;
  private codesInGroup = 0;
  /** Bits that were read and are in no code yet. */
  private bits = 0;
  private bitCount = 0;
  /** The bytes of padding that the last code calls for, and how many of those are still to come. */
  private padding = 0;
  private paddingLeft = 0;

  constructor(
    tableBits: number,
    private readonly isBlockMode: boolean,
  ) {
    this.entries = new Uint32Array(1 << tableBits);
    this.lengths = new Uint16Array(1 << tableBits).fill(1, 0, LITERALS);
    this.output = new Uint8Array(OUTPUT_STEP + (1 << tableBits));
    this.nextFree = this.firstFree = isBlockMode ? CLEAR + 1 : LITERALS;
    // compress widens its codes once even if the table has only 9 bits, and gzip expects that too.
    this.maxWidth = Math.max(tableBits, MIN_WIDTH + 1);
  }

  /** Whether a writer may have stopped here. It fills its last byte with zeros, and never ends with a clear. */
  get mayEnd(): boolean {
    if (this.isCleared || this.bits !== 0) return false;
    const hasSpareBytes = this.bitCount >= 8 || (this.paddingLeft > 0 && this.paddingLeft < this.padding);
    // Zeros that fill a block of a tape read as codes, and stop anywhere.
    return !hasSpareBytes || this.previous === 0;
  }

  /** Decodes from `at` until `end`, a bad code, or enough output. The output is borrowed until the next call. */
  decode(input: Uint8Array, at: number, end: number): Uint8Array {
    let written = 0;
    this.inputAt = at;
    while (this.inputAt < end && written < OUTPUT_STEP && !this.hasBadCode) {
      const skipped = Math.min(this.paddingLeft, end - this.inputAt);
      this.paddingLeft -= skipped;
      this.inputAt += skipped;
      written = this.decodeAtWidth(input, end, written);
    }
    return this.output.subarray(0, written);
  }

  /** Stops at the next padding too. Gives the new length of the output. */
  private decodeAtWidth(input: Uint8Array, end: number, written: number): number {
    const { entries, lengths, output, width } = this;
    const clear = this.isBlockMode ? CLEAR : NONE;
    const widensAt = width < this.maxWidth ? 1 << width : NONE;
    let { inputAt, bits, bitCount, nextFree, previous, previousFirstByte } = this;
    let count = 0;
    let code = 0;
    while (written < OUTPUT_STEP && nextFree !== widensAt) {
      for (; bitCount < width && inputAt < end; bitCount += 8) bits |= input[inputAt++] << bitCount;
      if (bitCount < width) break;
      code = bits & ((1 << width) - 1);
      bits >>= width;
      bitCount -= width;
      count++;
      if (code === clear) break;

      const addsEntry = previous !== NONE && nextFree < entries.length;
      if (code >= (addsEntry ? nextFree + 1 : nextFree)) {
        this.hasBadCode = true;
        break;
      }
      if (addsEntry) {
        // The new string ends with the first byte of this one. If it is this one, that is the previous first byte.
        entries[nextFree] = (previous << 8) | previousFirstByte;
        lengths[nextFree] = lengths[previous] + 1;
      }
      const start = written;
      written += lengths[code];
      let prefix = code;
      for (let to = written - 1; to > start; to--) {
        const entry = entries[prefix];
        output[to] = entry;
        prefix = entry >> 8;
      }
      output[start] = previousFirstByte = prefix;
      if (addsEntry) entries[nextFree++] = (previous << 8) | prefix;
      previous = code;
    }
    this.inputAt = inputAt;
    this.bits = bits;
    this.bitCount = bitCount;
    this.nextFree = nextFree;
    this.previous = previous;
    this.previousFirstByte = previousFirstByte;
    this.codesInGroup = (this.codesInGroup + count) % GROUP_CODES;
    if (count > 0) this.isCleared = code === clear;
    if (code === clear) this.clear();
    else if (nextFree === widensAt) this.startGroup(width + 1);
    return written;
  }

  private clear(): void {
    this.nextFree = this.firstFree;
    this.previous = NONE;
    this.startGroup(MIN_WIDTH);
  }

  private startGroup(width: number): void {
    const unusedCodes = (GROUP_CODES - this.codesInGroup) % GROUP_CODES;
    this.padding = this.paddingLeft = (unusedCodes * this.width) >> 3;
    this.codesInGroup = this.bits = this.bitCount = 0;
    this.width = width;
  }
}
