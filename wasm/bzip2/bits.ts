// The input, read from the highest bit of each byte.

export class Input {
  /** In bits from the start of memory. */
  static position: u32 = 0;
  static endPosition: u32 = 0;

  /** At least 25 bits from `position`, the first highest. */
  @inline static peek(position: u32): u32 {
    return bswap(load<u32>(position >> 3)) << (position & 7);
  }

  @inline static hasOverrun(): bool {
    return Input.position > Input.endPosition;
  }
}

/** From 1 to 24 bits. Past the end it gives zeros, which end every loop of a header. */
export function read(count: u32): u32 {
  const position = Input.position;
  Input.position += count;
  return Input.hasOverrun() ? 0 : Input.peek(position) >> (32 - count);
}

export function read32(): u32 {
  return (read(16) << 16) | read(16);
}
