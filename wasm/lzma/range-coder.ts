// The range decoder. A probability is a u16: the chance of a zero bit, out of 2048.

const PROBABILITY_BITS: u32 = 11;
const CERTAIN: u32 = 1 << PROBABILITY_BITS;
export const EVEN_ODDS: u16 = <u16>(CERTAIN / 2);
const ADAPT_SHIFT: u32 = 5;
/** With this added first, the update for a one bit gives exactly the update for a zero bit. */
const ZERO_BIT_BIAS: i32 = (1 << ADAPT_SHIFT) - 1 - <i32>CERTAIN;
const MIN_RANGE: u32 = 1 << 24;

/** The coder between calls. */
export class Paused {
  static range: u32 = 0;
  static code: u32 = 0;
  static input: usize = 0;
}

export class Coder {
  @register static range: u32 = 0;
  @register static code: u32 = 0;
  @register static input: usize = 0;
  @register static probability: u32 = 0;
  @register static bound: u32 = 0;
  /** The address of a place in a bit tree. Place n has the children 2n and 2n + 1. */
  @register static node: u32 = 0;

  @inline static resume(): void {
    Coder.range = Paused.range;
    Coder.code = Paused.code;
    Coder.input = Paused.input;
  }

  @inline static pause(): void {
    Coder.normalize();
    Paused.range = Coder.range;
    Paused.code = Coder.code;
    Paused.input = Coder.input;
  }

  @inline static normalize(): void {
    if (Coder.range < MIN_RANGE) {
      Coder.range <<= 8;
      Coder.code = (Coder.code << 8) | load<u8>(Coder.input++);
    }
  }

  // A bit that steers the decoder: `isZero`, then the matching `take` with the same address.

  @inline static isZero(address: usize): bool {
    Coder.probability = load<u16>(address);
    Coder.normalize();
    Coder.bound = (Coder.range >> PROBABILITY_BITS) * Coder.probability;
    return Coder.code < Coder.bound;
  }

  @inline static takeZero(address: usize): void {
    Coder.range = Coder.bound;
    store<u16>(address, Coder.probability + ((CERTAIN - Coder.probability) >> ADAPT_SHIFT));
  }

  @inline static takeOne(address: usize): void {
    Coder.range -= Coder.bound;
    Coder.code -= Coder.bound;
    store<u16>(address, Coder.probability - (Coder.probability >> ADAPT_SHIFT));
  }

  /**
   * A bit that is data, and so hard to predict: no branch depends on it. `probability` must hold the value
   * at `address`, and becomes one of the two given. Gives all ones for a zero bit, and 0 for a one bit.
   */
  @inline static zeroMask(address: usize, ifZero: u32, ifOne: u32): i32 {
    Coder.normalize();
    const probability = Coder.probability;
    const bound = (Coder.range >> PROBABILITY_BITS) * probability;
    const difference = <i64>Coder.code - <i64>bound;
    const mask = <i32>(difference >> 63);
    // Two different comparisons, because V8 makes a conditional move only of one that has a single use.
    Coder.range = select<u32>(bound, Coder.range - bound, Coder.code < bound);
    Coder.probability = select<u32>(ifOne, ifZero, Coder.code >= bound);
    Coder.code = <u32>difference + (bound & mask);
    store<u16>(address, probability - ((<i32>probability + (mask & ZERO_BIT_BIAS)) >> ADAPT_SHIFT));
    return mask;
  }

  @inline static enterTree(tree: usize): void {
    Coder.node = tree + sizeof<u16>();
    Coder.probability = load<u16>(Coder.node);
  }

  /** Both children's probabilities are loaded before the bit is known, which hides the load's latency. */
  @inline static treeBit(tree: usize): void {
    const children = Coder.node * 2 - tree;
    const mask = Coder.zeroMask(Coder.node, load<u16>(children), load<u16>(children, sizeof<u16>()));
    Coder.node = children + sizeof<u16>() + mask * sizeof<u16>();
  }

  /** Gives the number of the leaf: a leading one, then the bits. */
  @inline static lastTreeBit(tree: usize): u32 {
    return Coder.node - tree + 1 + Coder.zeroMask(Coder.node, 0, 0);
  }

  /** A number of 3, 4, 6 or 8 bits, highest first. `bits` is a constant, so the tests fold away. */
  @inline static tree(tree: usize, bits: u32): u32 {
    Coder.enterTree(tree);
    Coder.treeBit(tree);
    Coder.treeBit(tree);
    if (bits >= 4) Coder.treeBit(tree);
    if (bits >= 6) {
      Coder.treeBit(tree);
      Coder.treeBit(tree);
    }
    if (bits >= 8) {
      Coder.treeBit(tree);
      Coder.treeBit(tree);
    }
    return Coder.lastTreeBit(tree) - (1 << bits);
  }

  /** A number whose lowest bit comes first. The tree's address is a multiple of 4. */
  @inline static reverseTree(tree: usize, bits: u32): u32 {
    Coder.enterTree(tree);
    let value: u32 = 0;
    let bit: u32 = 0;
    do {
      Coder.treeBit(tree);
      value |= ((Coder.node / sizeof<u16>()) & 1) << bit;
    } while (++bit < bits);
    return value;
  }

  /** Appends bits with even odds to `value`. */
  @inline static directBits(value: u32, bits: u32): u32 {
    do {
      Coder.normalize();
      Coder.range >>= 1;
      const reduced = Coder.code - Coder.range;
      const mask = (<i32>reduced) >> 31;
      Coder.code = reduced + (Coder.range & mask);
      value = value * 2 + 1 + mask;
    } while (--bits);
    return value;
  }
}
