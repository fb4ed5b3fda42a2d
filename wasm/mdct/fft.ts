// A complex FFT in Stockham's form, which sorts as it goes by passing between two buffers. Each pass is of radix
// 4, and the last of radix 2 if need be. Real parts come first in a buffer, and imaginary ones IMAGINARY later.
import { cosPi, sinPi } from '../math/cosine';
import { FLOAT, VECTOR } from '../memory/sizes';

const MAX_POINTS: usize = 2048;
/** Not a power of two, so that the two parts do not compete for the same lines of the cache. */
export const IMAGINARY: usize = MAX_POINTS * FLOAT + 192;
export const FFT_INPUT = memory.data(2 * <i32>IMAGINARY, 64);
const OTHER_BUFFER = memory.data(2 * <i32>IMAGINARY, 64);

/** Stores exp(-iπ × halfTurns) as factor `index` of a row. Rows take turns, four real and four imaginary parts each. */
export function storeRotation(table: usize, rows: u32, row: u32, index: u32, halfTurns: f64): void {
  const at = table + ((index / 4) * rows + row) * 2 * VECTOR + (index % 4) * FLOAT;
  store<f32>(at, <f32>cosPi(halfTurns));
  store<f32>(at, <f32>-sinPi(halfTurns), VECTOR);
}

export function twiddleBytes(points: u32): u32 {
  return (points / 4) * 3 * 2 * FLOAT;
}

export function buildTwiddles(table: usize, points: u32): void {
  for (let i: u32 = 0; i < points / 4; i++) {
    for (let row: u32 = 0; row < 3; row++) storeRotation(table, 3, row, i, <f64>(2 * i * (row + 1)) / points);
  }
}

export class Complex {
  @inline static realOfProduct(re: v128, im: v128, cosine: v128, sine: v128): v128 {
    return f32x4.sub(f32x4.mul(re, cosine), f32x4.mul(im, sine));
  }

  @inline static imaginaryOfProduct(re: v128, im: v128, cosine: v128, sine: v128): v128 {
    return f32x4.add(f32x4.mul(re, sine), f32x4.mul(im, cosine));
  }
}

class Radix4 {
  /** `isShared`: one twiddle serves all four lanes. */
  @inline static storeRotated(
    to: usize,
    re: v128,
    im: v128,
    twiddles: usize,
    row: usize,
    isShared: bool,
  ): void {
    const at = twiddles + row * 2 * VECTOR;
    const cosine = isShared ? v128.load32_splat(at) : v128.load(at);
    const sine = isShared ? v128.load32_splat(at, VECTOR) : v128.load(at, VECTOR);
    v128.store(to, Complex.realOfProduct(re, im, cosine, sine));
    v128.store(to, Complex.imaginaryOfProduct(re, im, cosine, sine), IMAGINARY);
  }

  @inline static butterfly(
    from: usize,
    quarter: usize,
    to: usize,
    stride: usize,
    twiddles: usize,
    isShared: bool,
  ): void {
    const b = from + quarter;
    const c = b + quarter;
    const d = c + quarter;
    const evenSumRe = f32x4.add(v128.load(from), v128.load(c));
    const evenDifferenceRe = f32x4.sub(v128.load(from), v128.load(c));
    const oddSumRe = f32x4.add(v128.load(b), v128.load(d));
    const oddDifferenceRe = f32x4.sub(v128.load(b), v128.load(d));
    const evenSumIm = f32x4.add(v128.load(from, IMAGINARY), v128.load(c, IMAGINARY));
    const evenDifferenceIm = f32x4.sub(v128.load(from, IMAGINARY), v128.load(c, IMAGINARY));
    const oddSumIm = f32x4.add(v128.load(b, IMAGINARY), v128.load(d, IMAGINARY));
    const oddDifferenceIm = f32x4.sub(v128.load(b, IMAGINARY), v128.load(d, IMAGINARY));
    v128.store(to, f32x4.add(evenSumRe, oddSumRe));
    v128.store(to, f32x4.add(evenSumIm, oddSumIm), IMAGINARY);
    Radix4.storeRotated(
      to + 2 * stride,
      f32x4.sub(evenSumRe, oddSumRe),
      f32x4.sub(evenSumIm, oddSumIm),
      twiddles,
      1,
      isShared,
    );
    Radix4.storeRotated(
      to + stride,
      f32x4.add(evenDifferenceRe, oddDifferenceIm),
      f32x4.sub(evenDifferenceIm, oddDifferenceRe),
      twiddles,
      0,
      isShared,
    );
    Radix4.storeRotated(
      to + 3 * stride,
      f32x4.sub(evenDifferenceRe, oddDifferenceIm),
      f32x4.add(evenDifferenceIm, oddDifferenceRe),
      twiddles,
      2,
      isShared,
    );
  }

  @inline static transpose(at: usize): void {
    const a = v128.load(at);
    const b = v128.load(at, VECTOR);
    const c = v128.load(at, 2 * VECTOR);
    const d = v128.load(at, 3 * VECTOR);
    const lowAb = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
    const lowCd = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
    const highAb = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
    const highCd = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
    v128.store(at, v128.shuffle<f64>(lowAb, lowCd, 0, 2));
    v128.store(at, v128.shuffle<f64>(lowAb, lowCd, 1, 3), VECTOR);
    v128.store(at, v128.shuffle<f64>(highAb, highCd, 0, 2), 2 * VECTOR);
    v128.store(at, v128.shuffle<f64>(highAb, highCd, 1, 3), 3 * VECTOR);
  }
}

/** Transforms 16 to 2,048 points at FFT_INPUT, and gives the buffer that has the result. */
export function fft(points: u32, twiddles: usize): usize {
  const quarter = (points / 4) * FLOAT;
  // In the first pass a butterfly's outputs are neighbours, so the lanes are four butterflies, and are transposed.
  for (let at: usize = 0; at < quarter; at += VECTOR) {
    const to = OTHER_BUFFER + 4 * at;
    Radix4.butterfly(FFT_INPUT + at, quarter, to, VECTOR, twiddles + 6 * at, false);
    Radix4.transpose(to);
    Radix4.transpose(to + IMAGINARY);
  }
  let from = OTHER_BUFFER;
  let stride = VECTOR;
  for (; stride <= quarter; stride *= 4) {
    const to = FFT_INPUT + OTHER_BUFFER - from;
    for (let at: usize = 0; at < quarter; at += VECTOR) {
      const group = at & (0 - stride);
      Radix4.butterfly(from + at, quarter, to + at + 3 * group, stride, twiddles + 6 * group, true);
    }
    from = to;
  }
  if (stride > 2 * quarter) return from;
  for (let part = from; part <= from + IMAGINARY; part += IMAGINARY) {
    for (let at = part; at < part + stride; at += VECTOR) {
      const first = v128.load(at);
      const second = v128.load(at + stride);
      v128.store(at, f32x4.add(first, second));
      v128.store(at + stride, f32x4.sub(first, second));
    }
  }
  return from;
}
