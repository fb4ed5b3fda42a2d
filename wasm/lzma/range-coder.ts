// The range decoder. A probability is a u16: the chance of a zero bit, out of 2048.

const PROBABILITY_BITS: u32 = 11;
const CERTAIN: u32 = 1 << PROBABILITY_BITS;
export const EVEN_ODDS: u16 = <u16>(CERTAIN / 2);
const ADAPT_SHIFT: u32 = 5;
const MIN_RANGE: u32 = 1 << 24;

/** For each probability: what it becomes after a zero bit, and after a one bit. */
const ADAPTED_PAIR: usize = 2 * sizeof<u16>();
const AFTER_ZERO = memory.data(<i32>(CERTAIN * ADAPTED_PAIR), 64);
const AFTER_ONE = AFTER_ZERO + sizeof<u16>();

for (let probability: u32 = 0; probability < CERTAIN; probability++) {
  store<u16>(probability * ADAPTED_PAIR, probability + ((CERTAIN - probability) >> ADAPT_SHIFT), AFTER_ZERO);
  store<u16>(probability * ADAPTED_PAIR, probability - (probability >> ADAPT_SHIFT), AFTER_ONE);
}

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
  /** The code, while it is compared with steps that may not fit in 32 bits. */
  @register static wide: u64 = 0;
  /** The address of a place in a bit tree. Place n has the children 2n and 2n + 1. */
  @register static node: u32 = 0;
  /** After `dataBit`: all ones for a zero bit, and 0 for a one bit. */
  @register static zeroMask: i32 = 0;
  // These could be local variables. As registers they make every inlined bit the same bytes, which compress well.
  @register static shift: u32 = 0;
  @register static difference: i64 = 0;
  @register static children: u32 = 0;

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

  /** When a byte is due is hard to predict, so no branch depends on it. The next byte is read in any case. */
  @inline static normalize(): void {
    // One bit never takes the range below 2^16, so this is 8 below MIN_RANGE and otherwise 0.
    Coder.shift = clz(Coder.range) & 8;
    Coder.code = select((Coder.code << 8) | load<u8>(Coder.input), Coder.code, Coder.shift);
    Coder.range = select(Coder.range << 8, Coder.range, Coder.range < MIN_RANGE);
    Coder.input += Coder.shift >> 3;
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

  /** A bit that is data, and so hard to predict: no branch depends on it. `probability` must be that of `node`. */
  @inline static dataBit(): void {
    Coder.normalize();
    Coder.bound = (Coder.range >> PROBABILITY_BITS) * Coder.probability;
    Coder.difference = <i64>Coder.code - <i64>Coder.bound;
    Coder.zeroMask = <i32>(Coder.difference >> 63);
    store<u16>(Coder.node, load<u16>((Coder.probability * 2 + Coder.zeroMask) * sizeof<u16>(), AFTER_ONE));
    Coder.range = select(Coder.bound, Coder.range - Coder.bound, Coder.code < Coder.bound);
    Coder.code = <u32>Coder.difference + (Coder.bound & Coder.zeroMask);
  }

  /** Both children's probabilities are loaded before the bit is known, which hides the load's latency. */
  @inline static chosenChildProbability(): u32 {
    return select<u32>(load<u16>(Coder.children), load<u16>(Coder.children, sizeof<u16>()), Coder.zeroMask);
  }

  @inline static enterTree(tree: usize): void {
    Coder.node = tree + sizeof<u16>();
    Coder.probability = load<u16>(Coder.node);
  }

  @inline static treeBit(tree: usize): void {
    Coder.children = Coder.node * 2 - tree;
    Coder.dataBit();
    Coder.probability = Coder.chosenChildProbability();
    Coder.node = Coder.children + sizeof<u16>() + Coder.zeroMask * sizeof<u16>();
  }

  /** Gives the number of the leaf: a leading one, then the bits. */
  @inline static lastTreeBit(tree: usize): u32 {
    Coder.dataBit();
    return Coder.node - tree + 1 + Coder.zeroMask;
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

  /**
   * Up to 26 bits with even odds. Each halves the range, and is a one if the code holds that half. Halving
   * rounds down until the next byte comes in. From then on it is exact, and one division gives all the bits.
   */
  @inline static directBits(bits: u32): u32 {
    Coder.normalize();
    const rounded = min(bits, 8 - clz(Coder.range));
    const high = Coder.roundedBits(rounded);
    return (high << (bits - rounded)) + Coder.exactBits(bits - rounded);
  }

  /** One to eight bits, always in eight steps. The steps before the first bit exceed the code, and do nothing. */
  @inline static roundedBits(bits: u32): u32 {
    const code = Coder.code;
    const widened = (<u64>Coder.range) << (8 - bits);
    Coder.wide = code;
    Coder.range >>= bits;
    Coder.subtractIfHeld(widened >> 1);
    Coder.subtractIfHeld(widened >> 2);
    Coder.subtractIfHeld(widened >> 3);
    Coder.subtractIfHeld(widened >> 4);
    Coder.subtractIfHeld(widened >> 5);
    Coder.subtractIfHeld(widened >> 6);
    Coder.subtractIfHeld(widened >> 7);
    Coder.subtractIfHeld(widened >> 8);
    Coder.code = <u32>Coder.wide;
    // Each step is a multiple of the new range, but for a rest that is too small to count.
    return (code - Coder.code) / Coder.range;
  }

  @inline static subtractIfHeld(step: u64): void {
    Coder.wide = select(Coder.wide, Coder.wide - step, Coder.wide < step);
  }

  /** Up to 25 bits. Unless there are none, the range is below MIN_RANGE, and every eighth bit takes a byte. */
  @inline static exactBits(bits: u32): u32 {
    const inputBits = (bits + 7) & ~7;
    const code = (((<u64>Coder.code) << 32) | bswap(load<u32>(Coder.input))) >> (32 - inputBits);
    Coder.input += inputBits >> 3;
    Coder.range <<= inputBits - bits;
    const value = <u32>(code / Coder.range);
    Coder.code = <u32>code - value * Coder.range;
    return value;
  }
}
