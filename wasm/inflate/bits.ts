// The input, read from the lowest bit of each byte. Nothing here checks for the end of the input: callers
// read on into the padding, then compare positions and take back what they did with bits that were not there.

/** Where reading goes on, in bits from the start of memory. */
export class Input {
  static position: usize = 0;
}

export class Bits {
  @register static buffer: u64 = 0;
  /** Only the low six bits count, so that a whole table entry can be subtracted. */
  @register static count: u32 = 0;
  @register static next: usize = 0;

  @inline static open(): void {
    Bits.next = Input.position >> 3;
    Bits.buffer = 0;
    Bits.count = 0;
    Bits.refill();
    Bits.drop((<u32>Input.position) & 7);
    Bits.refill();
  }

  @inline static close(): void {
    Input.position = (Bits.next << 3) - (Bits.count & 63);
  }

  /** Afterwards 56 bits may be dropped, and all 64 may be looked at. Reads 8 bytes, advances by up to 7. */
  @inline static refill(): void {
    Bits.buffer |= load<u64>(Bits.next) << Bits.count;
    Bits.next += (~Bits.count >> 3) & 7;
    Bits.count |= 56;
  }

  /** Only the low six bits of `count` are used. */
  @inline static drop(count: u32): void {
    Bits.buffer >>= count;
    Bits.count -= count;
  }

  @inline static peek(count: u32): u32 {
    return (<u32>Bits.buffer) & ((1 << count) - 1);
  }

  @inline static read(count: u32): u32 {
    const value = Bits.peek(count);
    Bits.drop(count);
    return value;
  }
}
