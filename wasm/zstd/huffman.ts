// The Huffman code of the literals (RFC 8878, 4.2). An entry has the symbol in its high byte and the length
// of its code in the low one.
import { Backward, Block } from './block';
import { Meanings, readTable, State, STATE } from './fse';

const TABLE_BITS: u32 = 11;
const TABLE = memory.data(sizeof<u16>() << TABLE_BITS, 64);
const SYMBOLS: u32 = 256;
/** The weights are decoded two at a time. */
const WEIGHTS = memory.data(SYMBOLS + 2);
const MAX_WEIGHT_ACCURACY: u32 = 6;
const WEIGHT_STATES = memory.data((<i32>STATE) << MAX_WEIGHT_ACCURACY, 16);
/** Per weight: where its next symbol goes in the table. */
const STARTS = memory.data((TABLE_BITS + 1) * sizeof<u32>(), 4);
const FIRST_DIRECT_HEADER: u32 = 128;
/** As many as fit in the 56 bits of one load. */
const SYMBOLS_PER_LOAD: usize = 5;
const JUMP_TABLE_BYTES: usize = 6;

/** Two states take turns until the stream runs out. Gives the number of weights, or 0 if they are invalid. */
function readCodedWeights(end: usize): u32 {
  const accuracy = readTable(WEIGHT_STATES, MAX_WEIGHT_ACCURACY, TABLE_BITS + 1, Meanings.Plain);
  if (accuracy < 0 || Block.at >= end) return 0;
  const firstBit: u32 = Block.at << 3;
  let position = Backward.start(Block.at, end);
  let state = changetype<State>(WEIGHT_STATES + Backward.field((position -= accuracy), accuracy) * STATE);
  let other = changetype<State>(WEIGHT_STATES + Backward.field((position -= accuracy), accuracy) * STATE);
  if (position < firstBit) return 0;
  for (let count: u32 = 0; count + 2 < SYMBOLS; count++) {
    store<u8>(count, state.base, WEIGHTS);
    position -= state.stateBits;
    if (position < firstBit) {
      store<u8>(count + 1, other.base, WEIGHTS);
      return count + 2;
    }
    const next = changetype<State>(state.next + Backward.field(position, state.stateBits) * STATE);
    state = other;
    other = next;
  }
  return 0;
}

function readWeights(): u32 {
  const header = Block.readByte();
  const start = Block.at;
  const isDirect = header >= FIRST_DIRECT_HEADER;
  let count = header - FIRST_DIRECT_HEADER + 1;
  const end = start + (isDirect ? (count + 1) / 2 : header);
  if (end > Block.end) return 0;
  if (!isDirect) count = readCodedWeights(end);
  for (let i: u32 = 0; isDirect && i < count; i++) {
    store<u8>(i, ((<u32>load<u8>(start + i / 2)) >> (i & 1 ? 0 : 4)) & 15, WEIGHTS);
  }
  Block.at = end;
  return count;
}

/** Reads the code's description from the block. False if it is invalid. */
export function readHuffmanCode(): bool {
  let count = readWeights();
  let total: u32 = 0;
  for (let i: u32 = 0; i < count; i++) total += ((<u32>1) << (<u32>load<u8>(i, WEIGHTS))) >> 1;
  // The last weight is whatever brings the total to a power of two.
  const longest: u32 = 32 - clz(total);
  const rest = ((<u32>1) << longest) - total;
  if (total == 0 || longest > TABLE_BITS || popcnt(rest) != 1) return false;
  store<u8>(count++, ctz(rest) + 1, WEIGHTS);

  const unit = (sizeof<u16>() << TABLE_BITS) >> longest;
  memory.fill(STARTS, 0, (TABLE_BITS + 1) * sizeof<u32>());
  for (let i: u32 = 0; i < count; i++) {
    const slot = STARTS + <usize>load<u8>(i, WEIGHTS) * sizeof<u32>();
    store<u32>(slot, load<u32>(slot) + 1);
  }
  for (let weight: u32 = 1, start = TABLE; weight <= longest; weight++) {
    const symbols = load<u32>(weight * sizeof<u32>(), STARTS);
    store<u32>(weight * sizeof<u32>(), start, STARTS);
    start += symbols * (unit << (weight - 1));
  }
  for (let symbol: u32 = 0; symbol < count; symbol++) {
    const weight = <u32>load<u8>(symbol, WEIGHTS);
    if (weight == 0) continue;
    let at = load<u32>(weight * sizeof<u32>(), STARTS);
    const end = at + (unit << (weight - 1));
    store<u32>(weight * sizeof<u32>(), end, STARTS);
    for (; at < end; at += sizeof<u16>()) store<u16>(at, (symbol << 8) | (longest + 1 - weight));
  }
  return true;
}

class Stream {
  @register static bits: u64 = 0;
  /** The sum of the entries so far. Its low byte is the number of bits used. */
  @register static used: u32 = 0;

  @inline static symbol(to: usize): void {
    const entry = <u32>load<u16>(<usize>(Stream.bits >> (64 - TABLE_BITS)) * sizeof<u16>(), TABLE);
    store<u8>(to, entry >> 8);
    Stream.bits <<= entry;
    Stream.used += entry;
  }

  /** These two give the new position. */
  @inline static one(position: u32, to: usize): u32 {
    Stream.bits = Backward.below(position);
    Stream.used = 0;
    Stream.symbol(to);
    return position - (Stream.used & 0xff);
  }

  @inline static five(position: u32, to: usize): u32 {
    Stream.one(position, to);
    Stream.symbol(to + 1);
    Stream.symbol(to + 2);
    Stream.symbol(to + 3);
    Stream.symbol(to + 4);
    return position - (Stream.used & 0xff);
  }
}

/** Whether the stream that begins at `begin` is used up exactly. */
function finishStream(position: u32, begin: usize, to: usize, end: usize): bool {
  for (; to + SYMBOLS_PER_LOAD <= end; to += SYMBOLS_PER_LOAD) position = Stream.five(position, to);
  for (; to < end; to++) position = Stream.one(position, to);
  return position == begin << 3;
}

export function decodeOneStream(begin: usize, end: usize, to: usize, count: usize): bool {
  return finishStream(Backward.start(begin, end), begin, to, to + count);
}

/** The four take turns, so that one's table look-ups overlap with the others'. */
export function decodeFourStreams(begin: usize, end: usize, to: usize, count: usize): bool {
  const first = begin + JUMP_TABLE_BYTES;
  const second = first + load<u16>(begin);
  const third = second + load<u16>(begin, 2);
  const fourth = third + load<u16>(begin, 4);
  const share = (count + 3) / 4;
  if (fourth >= end || share * 3 > count) return false;

  let a = Backward.start(first, second);
  let b = Backward.start(second, third);
  let c = Backward.start(third, fourth);
  let d = Backward.start(fourth, end);
  let at = to;
  for (const last = to + count - 3 * share; at + SYMBOLS_PER_LOAD <= last; at += SYMBOLS_PER_LOAD) {
    a = Stream.five(a, at);
    b = Stream.five(b, at + share);
    c = Stream.five(c, at + 2 * share);
    d = Stream.five(d, at + 3 * share);
  }
  return (
    finishStream(a, first, at, to + share) &&
    finishStream(b, second, at + share, to + 2 * share) &&
    finishStream(c, third, at + 2 * share, to + 3 * share) &&
    finishStream(d, fourth, at + 3 * share, to + count)
  );
}
