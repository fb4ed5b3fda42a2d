// The rising slopes of the sine window and of the Kaiser-Bessel derived one.
import { sinPi } from '../math/cosine';
import { FLOAT } from '../memory/sizes';
import { LONG_LINES, SHORT_LINES } from './bands';

const SINE = 0;
const KBD = 1;
const LONG_ALPHA: f64 = 4;
const SHORT_ALPHA: f64 = 6;
const SLOPES = memory.data(2 * <i32>((SHORT_LINES + LONG_LINES) * FLOAT), 64);

export function slopeOf(lines: u32, shape: u32): usize {
  return SLOPES + ((lines == LONG_LINES ? 2 * SHORT_LINES : 0) + shape * lines) * FLOAT;
}

/** I₀(πα √(1 − (2n / lines − 1)²)), by its series. */
function kaiser(n: u32, lines: u32, alpha: f64): f64 {
  const TERMS = 32;
  const step = (Math.PI * alpha) / lines;
  const halfSquared = step * step * n * (lines - n);
  let sum: f64 = 1;
  for (let k = TERMS; k > 0; k--) sum = 1 + sum * (halfSquared / (k * k));
  return sum;
}

function buildSlopes(lines: u32, alpha: f64): void {
  let total: f64 = 0;
  for (let n: u32 = 0; n <= lines; n++) total += kaiser(n, lines, alpha);
  for (let n: u32 = 0, sum: f64 = 0; n < lines; n++) {
    sum += kaiser(n, lines, alpha);
    store<f32>(slopeOf(lines, KBD) + n * FLOAT, <f32>sqrt(sum / total));
    store<f32>(slopeOf(lines, SINE) + n * FLOAT, <f32>sinPi((<f64>n + 0.5) / (2 * lines)));
  }
}

buildSlopes(LONG_LINES, LONG_ALPHA);
buildSlopes(SHORT_LINES, SHORT_ALPHA);
