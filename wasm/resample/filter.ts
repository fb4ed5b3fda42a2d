// The low-pass filter: a sinc under a Kaiser window, sampled at each fraction of an input sample.
import { sinPi } from '../math/cosine';

// As fractions of the lower Nyquist frequency, the response must be flat up to 0.9 and 90 dB down from 1.
// These give about 96 dB.
const CUTOFF: f64 = 0.943;
const KAISER_BETA: f64 = 9.6;
const TAPS_AT_LOWER_RATE: u32 = 112;

/** What the inner loop takes in one step. */
export const TAP_GROUP: u32 = 16;
/** The longest filter, from 768 kHz down to 1 kHz, has a third as many. */
const MAX_COEFFICIENTS: u32 = 256 * 1024;
export const COEFFICIENTS = memory.data(MAX_COEFFICIENTS * sizeof<f32>(), 64);

/** The output rate is to the input rate as `up` is to `down`, in lowest terms. */
export class Filter {
  static up: u32 = 0;
  static down: u32 = 0;
  static taps: u32 = 0;
  /** Rows 0 to `phases`. With fewer than `up`, outputs are interpolated between two rows. */
  static phases: u32 = 0;
}

/** The modified Bessel function I0, of the argument whose square is given. */
function bessel(squared: f64): f64 {
  const TERMS = 20;
  let sum: f64 = 1;
  for (let k = TERMS; k > 0; k--) sum = 1 + (sum * squared) / <f64>(4 * k * k);
  return sum;
}

export function designFilter(up: u32, down: u32): void {
  if (up == Filter.up && down == Filter.down) return;
  const scale = min(1.0, <f64>up / <f64>down);
  const taps = <u32>ceil(<f64>TAPS_AT_LOWER_RATE / scale / <f64>TAP_GROUP) * TAP_GROUP;
  const phases = min(up, MAX_COEFFICIENTS / taps - 1);
  Filter.up = up;
  Filter.down = down;
  Filter.taps = taps;
  Filter.phases = phases;

  const band = CUTOFF * scale;
  const half = <f64>(taps / 2);
  const peak = bessel(KAISER_BETA * KAISER_BETA);
  const count = (phases + 1) * taps;
  // Read backwards, the table is the same.
  for (let i: u32 = 0; i < count / 2; i++) {
    const time = <f64>(i % taps) - (half - 1) - <f64>(i / taps) / <f64>phases;
    const sinc = time == 0 ? band : sinPi(band * time) / (Math.PI * time);
    const window = bessel(KAISER_BETA * KAISER_BETA * (1 - (time * time) / (half * half))) / peak;
    store<f32>(i * sizeof<f32>(), <f32>(sinc * window), COEFFICIENTS);
    store<f32>((count - 1 - i) * sizeof<f32>(), <f32>(sinc * window), COEFFICIENTS);
  }
}
