// Fields start at their highest bit, and WebAssembly has no byte swap. So the bytes are stored in reverse,
// running down from a top address, where a plain little-endian load gives them in the right order.
import { VECTOR } from '../memory/sizes';

/** May write up to a vector more than `length`. */
export function copyReversed(top: usize, from: usize, length: usize): void {
  for (const end = from + length; from < end; from += VECTOR) {
    const bytes = v128.load(from);
    top -= VECTOR;
    v128.store(top, i8x16.shuffle(bytes, bytes, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
  }
}

export class Reader {
  static top: usize = 0;
  /** In bits. */
  static position: u32 = 0;
}

/** From 0 to 32 bits. */
export function read(count: u32): u32 {
  const next = load<u64>(Reader.top - sizeof<u64>() - (Reader.position >> 3)) << (Reader.position & 7);
  Reader.position += count;
  return <u32>((next >> 32) >> (32 - count));
}

/** A faster reader for the Huffman loops. */
export class Bits {
  @register static buffer: u64 = 0;
  /** Only the low six bits count, so that a whole table entry can be subtracted. */
  @register static count: u32 = 0;
  @register static next: usize = 0;

  @inline static open(): void {
    Bits.next = Reader.top - sizeof<u64>() - (Reader.position >> 3);
    Bits.buffer = 0;
    Bits.count = 0;
    Bits.refill();
    Bits.drop(Reader.position & 7);
  }

  @inline static position(): u32 {
    return ((Reader.top - sizeof<u64>() - Bits.next) << 3) - (Bits.count & 63);
  }

  /** Afterwards 56 bits may be dropped. */
  @inline static refill(): void {
    Bits.buffer |= load<u64>(Bits.next) >> Bits.count;
    Bits.next -= (~Bits.count >> 3) & 7;
    Bits.count |= 56;
  }

  /** Only the low six bits of `count` are used. */
  @inline static drop(count: u32): void {
    Bits.buffer <<= count;
    Bits.count -= count;
  }

  /** From 1 to 32 bits. */
  @inline static read(count: u32): u32 {
    const value = <u32>(Bits.buffer >> (64 - count));
    Bits.drop(count);
    return value;
  }
}
