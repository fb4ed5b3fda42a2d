// Linear prediction (RFC 9639, 9.2.5 and 9.2.6), which turns a residual into samples in place.
export const MAX_ORDER: u32 = 32;
/** The newest sample's comes first, and zeros follow the last. */
export const COEFFICIENTS = memory.data(<i32>MAX_ORDER * sizeof<i32>(), 16);

class Taps {
  /** The share of the four samples that lie `first` + 1 to `first` + 4 places back. */
  @inline static four<Sum>(at: usize, first: usize): Sum {
    const samples = at - (first + 4) * sizeof<i32>();
    const factors = COEFFICIENTS + first * sizeof<i32>();
    return <Sum>(
      (<Sum>load<i32>(samples) * <Sum>load<i32>(factors, 12) +
        <Sum>load<i32>(samples, 4) * <Sum>load<i32>(factors, 8) +
        <Sum>load<i32>(samples, 8) * <Sum>load<i32>(factors, 4) +
        <Sum>load<i32>(samples, 12) * <Sum>load<i32>(factors))
    );
  }

  /** The newest four samples stay in locals, since each sum waits for them. `taps` is a multiple of four. */
  @inline static run<Sum>(at: usize, end: usize, shift: u32, taps: u32): void {
    const c1 = <Sum>load<i32>(COEFFICIENTS);
    const c2 = <Sum>load<i32>(COEFFICIENTS, 4);
    const c3 = <Sum>load<i32>(COEFFICIENTS, 8);
    const c4 = <Sum>load<i32>(COEFFICIENTS, 12);
    let s1 = <Sum>load<i32>(at - 4);
    let s2 = <Sum>load<i32>(at - 8);
    let s3 = <Sum>load<i32>(at - 12);
    let s4 = <Sum>load<i32>(at - 16);
    for (; at < end; at += sizeof<i32>()) {
      let sum = <Sum>0;
      for (let first: u32 = 12; first < taps; first += 4) sum += Taps.four<Sum>(at, first);
      if (taps > 8) sum += Taps.four<Sum>(at, 8);
      if (taps > 4) sum += Taps.four<Sum>(at, 4);
      sum = sum + s4 * c4 + s3 * c3 + s2 * c2 + s1 * c1;
      s4 = s3;
      s3 = s2;
      s2 = s1;
      s1 = <Sum>load<i32>(at) + (sum >> (<Sum>shift));
      store<i32>(at, <i32>s1);
    }
  }
}

/** `Sum` must hold a whole prediction before its shift. Up to three samples before the block are read, times zero. */
export function predict<Sum>(at: usize, end: usize, order: u32, shift: u32): void {
  if (order <= 4) Taps.run<Sum>(at, end, shift, 4);
  else if (order <= 8) Taps.run<Sum>(at, end, shift, 8);
  else if (order <= 12) Taps.run<Sum>(at, end, shift, 12);
  else Taps.run<Sum>(at, end, shift, order);
}

/** For the side channel of 32-bit audio, which has 33 bits. */
export function predictWide(at: usize, end: usize, order: u32, shift: u32): void {
  for (; at < end; at += sizeof<i64>()) {
    let sum: i64 = 0;
    for (let i: usize = 0; i < order; i++)
      sum += load<i64>(at - (i + 1) * sizeof<i64>()) * load<i32>(i * sizeof<i32>(), COEFFICIENTS);
    store<i64>(at, load<i64>(at) + (sum >> shift));
  }
}
