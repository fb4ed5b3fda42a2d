// A packet's bits, lowest first (Vorbis I, 2). Reading past the end is allowed, and shows in `isOverrun`.
export const INPUT_CAPACITY: u32 = 1 << 20;
const PADDING = 16;
export const INPUT = memory.data(<i32>INPUT_CAPACITY + PADDING, 64);

export class Bits {
  static position: u32 = 0;
  static end: u32 = 0;

  static start(length: u32): void {
    memory.fill(INPUT + length, 0, PADDING);
    Bits.position = 0;
    Bits.end = 8 * length;
  }

  @inline static windowAt(position: u32): u64 {
    return load<u64>(position >> 3, INPUT) >> (position & 7);
  }

  @inline static get isOverrun(): bool {
    return Bits.position > Bits.end;
  }

  static read(count: u32): u32 {
    if (Bits.isOverrun) return 0;
    const window = Bits.windowAt(Bits.position);
    Bits.position += count;
    return <u32>(window & (((<u64>1) << count) - 1));
  }
}

/** The standard's ilog. */
export function bitsIn(value: u32): u32 {
  return 32 - clz(value);
}
