// BCJ2, which takes the targets of x86 calls and jumps out of a program and makes them absolute. Its inputs are
// the rest of the program, the calls' targets, the jumps' targets, and a range-coded flag for each candidate.
import type { Decoding } from '../../../compression/decoding.js';
import { readBigEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { KIB } from '../../../core/limits.js';

const [CALL, JUMP] = [0xe8, 0xe9];
const OPERAND_BYTES = 4;
const PIECE_BYTES = 256 * KIB;
const [PROBABILITY_BITS, ADAPTATION_BITS] = [11, 5];
const LEAST_RANGE = 2 ** 24;

const isBranch = (before: number, byte: number): boolean =>
  (byte & 0xfe) === CALL || (before === 0x0f && (byte & 0xf0) === 0x80);

/** Bits as LZMA codes them. */
class FlagDecoder {
  range = 0xffffffff;
  private readonly probabilities = new Uint16Array(256 + 2).fill(1 << (PROBABILITY_BITS - 1));

  constructor(private code: number) {}

  shiftIn(byte: number): void {
    this.range *= 256;
    this.code = (this.code * 256 + byte) % 2 ** 32;
  }

  next(context: number): boolean {
    const probability = this.probabilities[context];
    const bound = (this.range >>> PROBABILITY_BITS) * probability;
    const isSet = this.code >= bound;
    this.range = isSet ? this.range - bound : bound;
    if (isSet) this.code -= bound;
    this.probabilities[context] += isSet
      ? -(probability >> ADAPTATION_BITS)
      : ((1 << PROBABILITY_BITS) - probability) >> ADAPTATION_BITS;
    return isSet;
  }
}

/** Copies through the next branch opcode, or `most` bytes. Gives how many, negated if there is no opcode. */
function copyToBranch(from: Uint8Array, at: number, to: Uint8Array, filled: number, most: number): number {
  for (let i = 0, before = to[filled - 1]; i < most; i++) {
    const byte = (to[filled + i] = from[at + i]);
    if (isBranch(before, byte)) return i + 1;
    before = byte;
  }
  return -most;
}

export function* decodeBcj2([main, calls, jumps, flags]: FormatInput[], size: number): Decoding {
  const decoder = new FlagDecoder(readBigEndian(yield* flags.read(5, 'the flags of BCJ2'), 1, 4));
  const { cursor } = main;
  /** The first byte is the last of the piece before. */
  const output = new Uint8Array(1 + PIECE_BYTES + OPERAND_BYTES);
  const view = new DataView(output.buffer);
  let filled = 1;
  for (let position = 0; position < size;) {
    if (filled > PIECE_BYTES) {
      yield output.subarray(1, filled);
      [output[0], filled] = [output[filled - 1], 1];
    }
    if (cursor.available === 0 && !(yield* cursor.fill(1))) throw main.truncated('the code of BCJ2');
    const found = copyToBranch(
      cursor.bytes,
      cursor.at,
      output,
      filled,
      Math.min(cursor.available, size - position, PIECE_BYTES + 1 - filled),
    );
    const count = Math.abs(found);
    cursor.at += count;
    filled += count;
    position += count;
    if (found < 0 || position === size) continue;
    const opcode = output[filled - 1];
    if (decoder.range < LEAST_RANGE) decoder.shiftIn((yield* flags.read(1, 'the flags of BCJ2'))[0]);
    if (!decoder.next(opcode === CALL ? output[filled - 2] : opcode === JUMP ? 256 : 257)) continue;
    const { cursor: targets } = opcode === CALL ? calls : jumps;
    if (targets.available < OPERAND_BYTES && !(yield* targets.fill(OPERAND_BYTES)))
      throw main.truncated('the targets of BCJ2');
    view.setInt32(
      filled,
      readBigEndian(targets.bytes, targets.at, OPERAND_BYTES) - (position + OPERAND_BYTES),
      true,
    );
    targets.at += OPERAND_BYTES;
    filled += Math.min(OPERAND_BYTES, size - position);
    position += OPERAND_BYTES;
  }
  yield output.subarray(1, filled);
}
