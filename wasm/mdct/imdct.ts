// The inverse MDCT of M lines and the overlap of its windows, for Vorbis and AAC.
//
// The 2M outputs are the M values u of a DCT-IV, mirrored, so only those are computed. With φ = π (2j + ½)(2k + ½) / M,
//
//   u[2j] - i u[M-1-2j] = Σ (X[2k] + i X[M-1-2k]) exp(-iφ)
//
// and φ = 2π jk / (M/2) + π (k + ¼) / M + π j / M: an FFT of M/2 points between two rotations.
import { FLOAT, VECTOR } from '../memory/sizes';
import { buildTwiddles, Complex, fft, FFT_INPUT, IMAGINARY, storeRotation, twiddleBytes } from './fft';

export const MAX_LINES = 4096;
/** For each line, two floats of rotations and under one of twiddles. M lines' start at M times this. */
const BYTES_PER_LINE: usize = 3 * FLOAT;
const TABLES = memory.data(2 * MAX_LINES * <i32>BYTES_PER_LINE, 64);
/** The sum of the sizes, all powers of two, whose tables are there. */
let builtSizes: u32 = 0;

class Tables {
  @inline static rotations(lines: u32): usize {
    return TABLES + lines * BYTES_PER_LINE;
  }

  @inline static twiddles(lines: u32): usize {
    return Tables.rotations(2 * lines) - twiddleBytes(lines / 2);
  }
}

export function prepareTransform(lines: u32): void {
  if (builtSizes & lines) return;
  builtSizes |= lines;
  for (let i: u32 = 0; i < lines / 2; i++) {
    storeRotation(Tables.rotations(lines), 2, 0, i, (<f64>i + 0.25) / lines);
    storeRotation(Tables.rotations(lines), 2, 1, i, <f64>i / lines);
  }
  buildTwiddles(Tables.twiddles(lines), lines / 2);
}

export class Lanes {
  @inline static reversed(x: v128): v128 {
    return v128.shuffle<f32>(x, x, 3, 2, 1, 0);
  }

  /** u[2j] for four values of j, the first of which is `at` bytes into the result. */
  @inline static evenValues(result: usize, rotations: usize, at: usize): v128 {
    const factors = rotations + 4 * at;
    return Complex.realOfProduct(
      v128.load(result + at),
      v128.load(result + at, IMAGINARY),
      v128.load(factors, 2 * VECTOR),
      v128.load(factors, 3 * VECTOR),
    );
  }

  /** u[M-1-2j], likewise. */
  @inline static oddValues(result: usize, rotations: usize, at: usize): v128 {
    const factors = rotations + 4 * at;
    return f32x4.neg(
      Complex.imaginaryOfProduct(
        v128.load(result + at),
        v128.load(result + at, IMAGINARY),
        v128.load(factors, 2 * VECTOR),
        v128.load(factors, 3 * VECTOR),
      ),
    );
  }
}

/** In place. */
export function dct4(values: usize, lines: u32): void {
  const half = (lines / 2) * FLOAT;
  const rotations = Tables.rotations(lines);
  for (let at: usize = 0; at < half; at += VECTOR) {
    const front = values + 2 * at;
    const back = values + 2 * (half - at - VECTOR);
    const re = v128.shuffle<f32>(v128.load(front), v128.load(front, VECTOR), 0, 2, 4, 6);
    const im = v128.shuffle<f32>(v128.load(back, VECTOR), v128.load(back), 3, 1, 7, 5);
    const cosine = v128.load(rotations + 4 * at);
    const sine = v128.load(rotations + 4 * at, VECTOR);
    v128.store(at, Complex.realOfProduct(re, im, cosine, sine), FFT_INPUT);
    v128.store(at, Complex.imaginaryOfProduct(re, im, cosine, sine), FFT_INPUT + IMAGINARY);
  }
  const result = fft(lines / 2, Tables.twiddles(lines));
  for (let at: usize = 0; at < half; at += VECTOR) {
    const even = Lanes.evenValues(result, rotations, at);
    const odd = Lanes.reversed(Lanes.oddValues(result, rotations, half - VECTOR - at));
    v128.store(values + 2 * at, v128.shuffle<f32>(even, odd, 0, 4, 1, 5));
    v128.store(values + 2 * at, v128.shuffle<f32>(even, odd, 2, 6, 3, 7), VECTOR);
  }
}

/**
 * The samples from the middle of one block to the middle of the next. On both sides of the seam, at a distance d,
 * the earlier block gives -u[d]. The later gives u[M-1-d] before the seam, and the negative of that after it.
 * `window` is a rising slope of `lapped` values, which is no more than either block has lines.
 */
export function overlap(
  earlier: usize,
  earlierLines: u32,
  later: usize,
  laterLines: u32,
  window: usize,
  lapped: u32,
  output: usize,
): void {
  const reach = (lapped / 2) * FLOAT;
  const windowMiddle = window + reach;
  const seam = output + (earlierLines / 2) * FLOAT;
  const laterLast = later + laterLines * FLOAT - VECTOR;
  for (let d: usize = 0; d < reach; d += VECTOR) {
    const fading = v128.load(earlier + d);
    const rising = Lanes.reversed(v128.load(laterLast - d));
    const strong = v128.load(windowMiddle + d);
    const weak = Lanes.reversed(v128.load(windowMiddle - VECTOR - d));
    v128.store(
      seam - VECTOR - d,
      Lanes.reversed(f32x4.sub(f32x4.mul(rising, weak), f32x4.mul(fading, strong))),
    );
    v128.store(seam + d, f32x4.neg(f32x4.add(f32x4.mul(rising, strong), f32x4.mul(fading, weak))));
  }
  for (let d = reach; d < (earlierLines / 2) * FLOAT; d += VECTOR)
    v128.store(seam - VECTOR - d, f32x4.neg(Lanes.reversed(v128.load(earlier + d))));
  for (let d = reach; d < (laterLines / 2) * FLOAT; d += VECTOR)
    v128.store(seam + d, f32x4.neg(Lanes.reversed(v128.load(laterLast - d))));
}
