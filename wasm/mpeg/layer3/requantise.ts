// A line's value is sign × |code|^(4/3) × the gain of its band (ISO/IEC 11172-3, 2.4.3.4.7).
import { Power } from '../../math/power';
import { FLOAT } from '../../memory/sizes';
import { Bands, MAX_BANDS } from './bands';
import { ScaleFactors } from './scale-factors';
import { Granule, WINDOWS } from './side-info';

/** Larger codes are rare, and are computed when they come. */
export const TABULATED_CODES: u32 = 1024;
/** The powers with both signs, at (2 × code + sign bit). */
export const SIGNED_POWERS = memory.data(<i32>(2 * TABULATED_CODES * FLOAT), 64);
export const GAINS = memory.data(<i32>(MAX_BANDS * FLOAT), 4);

const GAIN_OFFSET: i32 = 210;
const PRETAB = memory.data<u8>([0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 3, 3, 2, 0]);

for (let code: u32 = 1; code < TABULATED_CODES; code++) {
  const power = Power.fourThirds(code);
  store<f32>(2 * code * FLOAT, power, SIGNED_POWERS);
  store<f32>(2 * code * FLOAT, -power, SIGNED_POWERS + FLOAT);
}

export function computeGains(granule: Granule, channel: u32): void {
  const kind = Bands.kind(granule);
  const longCount = Bands.longCount(kind);
  const global = <i32>granule.globalGain - GAIN_OFFSET;
  const shift = 1 + granule.scalefacScale;
  const preflag = <u32>granule.preflag;
  let band: u32 = 0;
  for (; band < longCount; band++) {
    const factor = ScaleFactors.get(channel, band) + preflag * load<u8>(band, PRETAB);
    store<f32>(band * FLOAT, Power.ofTwo(global - (factor << shift)), GAINS);
  }
  for (const end = Bands.count(kind); band < end; band++) {
    const laterWindows = WINDOWS - 1 - ((band - longCount) % WINDOWS);
    const subblockGain = (granule.subblockGain >> (3 * laterWindows)) & 7;
    const quarters = global - 8 * subblockGain - (ScaleFactors.get(channel, band) << shift);
    store<f32>(band * FLOAT, Power.ofTwo(quarters), GAINS);
  }
}
