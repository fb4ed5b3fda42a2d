// The matrixing of the synthesis filter bank: X[m] = Σ x[k] cos(m (2k + 1) π / 64), on four time slots at once.
//
// A transform of size N splits in two of half the size. The sums x[n] + x[N-1-n] give the even outputs. The
// differences, each divided by 2 cos((2n + 1) π / 2N), give values whose neighbours add up to the odd ones.
import { cosPi } from '../math/cosine';
import { LANES, ROW, Square, storeFactor, SUBBANDS, VECTOR } from './subbands';

/** For size N, the factor of difference n is at N / 2 + n. */
const FACTORS = memory.data(<i32>(SUBBANDS * VECTOR), 16);
const INPUTS = memory.data(<i32>(SUBBANDS * VECTOR), 64);
/** Eight values, and a zero as the last one's neighbour. */
const QUARTER: usize = 9 * VECTOR;
const QUARTERS = memory.data(<i32>(4 * QUARTER), 64);

for (let half: u32 = 1; half < SUBBANDS; half *= 2) {
  for (let n: u32 = 0; n < half; n++) {
    storeFactor(FACTORS + (half + n) * VECTOR, 0.5 / cosPi(<f64>(2 * n + 1) / <f64>(4 * half)));
  }
}

class Butterfly {
  // The outputs of `dct4`.
  @register static y0: v128;
  @register static y1: v128;
  @register static y2: v128;
  @register static y3: v128;

  @inline static difference(a: v128, b: v128, size: usize, n: usize): v128 {
    return f32x4.mul(f32x4.sub(a, b), v128.load(FACTORS + (size / 2 + n) * VECTOR));
  }

  @inline static dct4(x0: v128, x1: v128, x2: v128, x3: v128): void {
    const outer = f32x4.add(x0, x3);
    const inner = f32x4.add(x1, x2);
    const outerDifference = Butterfly.difference(x0, x3, 4, 0);
    const innerDifference = Butterfly.difference(x1, x2, 4, 1);
    Butterfly.y0 = f32x4.add(outer, inner);
    Butterfly.y2 = Butterfly.difference(outer, inner, 2, 0);
    Butterfly.y3 = Butterfly.difference(outerDifference, innerDifference, 2, 0);
    Butterfly.y1 = f32x4.add(f32x4.add(outerDifference, innerDifference), Butterfly.y3);
  }

  @inline static dct8InPlace(at: usize): void {
    const x0 = v128.load(at);
    const x1 = v128.load(at, VECTOR);
    const x2 = v128.load(at, 2 * VECTOR);
    const x3 = v128.load(at, 3 * VECTOR);
    const x4 = v128.load(at, 4 * VECTOR);
    const x5 = v128.load(at, 5 * VECTOR);
    const x6 = v128.load(at, 6 * VECTOR);
    const x7 = v128.load(at, 7 * VECTOR);
    Butterfly.dct4(f32x4.add(x0, x7), f32x4.add(x1, x6), f32x4.add(x2, x5), f32x4.add(x3, x4));
    v128.store(at, Butterfly.y0);
    v128.store(at, Butterfly.y1, 2 * VECTOR);
    v128.store(at, Butterfly.y2, 4 * VECTOR);
    v128.store(at, Butterfly.y3, 6 * VECTOR);
    Butterfly.dct4(
      Butterfly.difference(x0, x7, 8, 0),
      Butterfly.difference(x1, x6, 8, 1),
      Butterfly.difference(x2, x5, 8, 2),
      Butterfly.difference(x3, x4, 8, 3),
    );
    v128.store(at, f32x4.add(Butterfly.y0, Butterfly.y1), VECTOR);
    v128.store(at, f32x4.add(Butterfly.y1, Butterfly.y2), 3 * VECTOR);
    v128.store(at, f32x4.add(Butterfly.y2, Butterfly.y3), 5 * VECTOR);
    v128.store(at, Butterfly.y3, 7 * VECTOR);
  }

  /** Two rounds of splitting: input n of each of the four transforms of size 8. */
  @inline static split(n: usize): void {
    const first = v128.load(n * VECTOR, INPUTS);
    const second = v128.load((15 - n) * VECTOR, INPUTS);
    const third = v128.load((16 + n) * VECTOR, INPUTS);
    const fourth = v128.load((31 - n) * VECTOR, INPUTS);
    const outer = f32x4.add(first, fourth);
    const inner = f32x4.add(second, third);
    const outerDifference = Butterfly.difference(first, fourth, 32, n);
    const innerDifference = Butterfly.difference(second, third, 32, 15 - n);
    v128.store(n * VECTOR, f32x4.add(outer, inner), QUARTERS);
    v128.store(n * VECTOR, Butterfly.difference(outer, inner, 16, n), QUARTERS + QUARTER);
    v128.store(n * VECTOR, f32x4.add(outerDifference, innerDifference), QUARTERS + 2 * QUARTER);
    v128.store(
      n * VECTOR,
      Butterfly.difference(outerDifference, innerDifference, 16, n),
      QUARTERS + 3 * QUARTER,
    );
  }

  /** Undoes both rounds: four consecutive outputs. */
  @inline static join(at: usize, to: usize, stride: usize): void {
    const odd = f32x4.add(v128.load(at, 3 * QUARTER), v128.load(at, 3 * QUARTER + VECTOR));
    v128.store(to, v128.load(at));
    v128.store(to + stride, f32x4.add(v128.load(at, 2 * QUARTER), odd));
    v128.store(to + 2 * stride, f32x4.add(v128.load(at, QUARTER), v128.load(at, QUARTER + VECTOR)));
    v128.store(to + 3 * stride, f32x4.add(odd, v128.load(at, 2 * QUARTER + VECTOR)));
  }
}

/** Transforms four rows of subband samples. Output m goes to `to + m × stride`, a lane for each row. */
export function dct32(rows: usize, to: usize, stride: usize): void {
  for (let at = rows, input = INPUTS; at < rows + ROW; at += VECTOR, input += LANES * VECTOR) {
    const third = v128.load(at, 2 * ROW);
    Square.storeTransposed(input, VECTOR, v128.load(at), v128.load(at, ROW), third, v128.load(at, 3 * ROW));
  }
  for (let n: usize = 0; n < 8; n++) Butterfly.split(n);
  for (let at = QUARTERS; at < QUARTERS + 4 * QUARTER; at += QUARTER) Butterfly.dct8InPlace(at);
  for (let at = QUARTERS; at < QUARTERS + 8 * VECTOR; at += VECTOR, to += 4 * stride)
    Butterfly.join(at, to, stride);
}
