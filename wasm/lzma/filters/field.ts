/** Bit fields of an instruction, each given by its lowest bit and its width. */
export class Field {
  @inline static get(word: u32, lowest: u32, width: u32): u32 {
    return (word >> lowest) & ((1 << width) - 1);
  }

  /** Bits of `value` that do not fit are dropped. */
  @inline static set(word: u32, lowest: u32, width: u32, value: u32): u32 {
    const mask: u32 = ((1 << width) - 1) << lowest;
    return (word & ~mask) | ((value << lowest) & mask);
  }

  @inline static signExtend(value: u32, width: u32): u32 {
    return (<i32>(value << (32 - width))) >> (32 - width);
  }
}
