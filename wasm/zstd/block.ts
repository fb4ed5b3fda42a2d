// The compressed block that is being decoded.

export const MAX_BLOCK: usize = 128 * 1024;
/** Bitstreams are read backwards, and checked only afterwards. The literals take at most 11 bits each. */
const UNDERRUN: usize = 2 * MAX_BLOCK;
/** For headers and table descriptions, whose end is checked after they are read. */
const OVERRUN: usize = 1024;
export const INPUT = memory.data(<i32>(UNDERRUN + MAX_BLOCK + OVERRUN), 16) + UNDERRUN;

export class Block {
  /** The first byte that has not been read. */
  static at: usize = 0;
  static end: usize = 0;

  @inline static readByte(): u32 {
    return load<u8>(Block.at++);
  }
}

/** A position in a bitstream counts bits from the start of memory, and is that of the last bit read. */
export class Backward {
  /** Below the marker bit in the stream's last byte. A stream with no marker gets a position that cannot work out. */
  @inline static start(begin: usize, end: usize): u32 {
    const last = <u32>load<u8>(end - 1);
    return last != 0 && end > begin ? (end << 3) - 1 - (clz(last) - 24) : (begin << 3) - 1;
  }

  /** At least 56 bits, with the one at `position` lowest. */
  @inline static from(position: u32): u64 {
    return load<u64>(position >> 3) >> (position & 7);
  }

  /** At least 56 bits, with the one below `position` highest. */
  @inline static below(position: u32): u64 {
    return load<u64>((position >> 3) - 7) << (8 - (position & 7));
  }

  @inline static field(position: u32, width: u32): u32 {
    return (<u32>Backward.from(position)) & ((1 << width) - 1);
  }
}
