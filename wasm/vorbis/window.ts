// The rising slope of the window (Vorbis I, 4.3.1).
import { sinPi } from '../math/cosine';
import { MAX_LINES } from '../mdct/imdct';
import { FLOAT } from '../memory/sizes';

const SLOPES = memory.data(2 * MAX_LINES * <i32>FLOAT, 64);

/** `lines` is a power of two. A slope is computed when it is first asked for. */
export function slopeOf(lines: u32): usize {
  const slope = SLOPES + lines * FLOAT;
  if (load<f32>(slope) > 0) return slope;
  for (let i: u32 = 0; i < lines; i++) {
    const sine = sinPi((<f64>i + 0.5) / <f64>(2 * lines));
    store<f32>(slope + i * FLOAT, <f32>sinPi((sine * sine) / 2));
  }
  return slope;
}
