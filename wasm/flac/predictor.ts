// Linear prediction (RFC 9639, 9.2.5 and 9.2.6), which turns a residual into samples in place.
export const MAX_ORDER: u32 = 32;
/** The newest sample's comes first, and zeros follow the last. */
export const COEFFICIENTS = memory.data(<i32>(MAX_ORDER + 1) * sizeof<i32>(), 16);
/** Each coefficient, with the next one 32 bits higher. */
const PAIRS = memory.data(<i32>MAX_ORDER * sizeof<i64>(), 16);

// A sample's coefficient for the next output is the one after that for this output. So a product with a pair
// adds to both predictions, which lie in the halves of one sum, and there are half as many products.
class Pairs {
  /** The share of the two samples that lie `first` + 1 and `first` + 2 places back. */
  @inline static two(at: usize, first: usize): i64 {
    const samples = at - (first + 2) * sizeof<i32>();
    const pairs = PAIRS + first * sizeof<i64>();
    return <i64>load<i32>(samples) * load<i64>(pairs, 8) + <i64>load<i32>(samples, 4) * load<i64>(pairs);
  }

  /** The newest two samples stay in locals, since each sum waits for them. */
  @inline static run(at: usize, end: usize, shift: u32, taps: u32): void {
    const first = load<i32>(COEFFICIENTS);
    let newest = load<i32>(at - 4);
    let before = load<i32>(at - 8);
    for (; at < end; at += 2 * sizeof<i32>()) {
      // Half a unit of the higher sum makes up for what a negative lower one borrows.
      let sum: i64 = 0x80000000;
      for (let back: u32 = 12; back < taps; back += 2) sum += Pairs.two(at, back);
      if (taps > 8) sum += Pairs.two(at, 10) + Pairs.two(at, 8);
      if (taps > 6) sum += Pairs.two(at, 6);
      if (taps > 4) sum += Pairs.two(at, 4);
      sum += Pairs.two(at, 2) + <i64>before * load<i64>(PAIRS, 8);
      before = load<i32>(at) + ((((<i32>sum) ^ i32.MIN_VALUE) + newest * first) >> shift);
      newest =
        load<i32>(at, 4) +
        ((<i32>(sum >> 32) + newest * load<i32>(COEFFICIENTS, 4) + before * first) >> shift);
      store<i32>(at, before);
      store<i32>(at, newest, 4);
    }
  }
}

/** For predictions that fit 32 bits before their shift. It reads a little before the block, and writes a little after. */
export function predictNarrow(at: usize, end: usize, order: u32, shift: u32): void {
  for (let i: usize = 0; i < MAX_ORDER; i++) {
    const pair = COEFFICIENTS + i * sizeof<i32>();
    store<i64>(i * sizeof<i64>(), <i64>load<i32>(pair) + ((<i64>load<i32>(pair, 4)) << 32), PAIRS);
  }
  if (order <= 4) Pairs.run(at, end, shift, 4);
  else if (order <= 6) Pairs.run(at, end, shift, 6);
  else if (order <= 8) Pairs.run(at, end, shift, 8);
  else if (order <= 12) Pairs.run(at, end, shift, 12);
  else Pairs.run(at, end, shift, order);
}

class Taps {
  @inline static share<Sample>(at: usize, back: usize): i64 {
    return (
      <i64>load<Sample>(at - (back + 1) * sizeof<Sample>()) * load<i32>(COEFFICIENTS + back * sizeof<i32>())
    );
  }
}

/** For any prediction, four taps a step. */
export function predictWide<Sample>(at: usize, end: usize, order: u32, shift: u32): void {
  for (; at < end; at += sizeof<Sample>()) {
    let sum: i64 = 0;
    for (let back = (<i32>(order + 3)) & ~3; (back -= 4) >= 0;) {
      sum +=
        Taps.share<Sample>(at, back + 3) +
        Taps.share<Sample>(at, back + 2) +
        Taps.share<Sample>(at, back + 1) +
        Taps.share<Sample>(at, back);
    }
    store<Sample>(at, <Sample>(load<Sample>(at) + (sum >> shift)));
  }
}
