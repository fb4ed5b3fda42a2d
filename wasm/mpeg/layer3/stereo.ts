// MS and intensity stereo (ISO/IEC 11172-3, 2.4.3.4.9, and 13818-3, 2.4.3.2). The right spectrum follows the left.
import { cosPi, sinPi } from '../../math/cosine';
import { Power } from '../../math/power';
import { FLOAT, VECTOR } from '../../memory/sizes';
import { Frame } from '../frame';
import { ROW } from '../subbands';
import { Bands, MAX_BANDS, Pair, PAIR, SPECTRUM_BYTES } from './bands';

import { ScaleFactors } from './scale-factors';
import { Granule, PAIRS, WINDOWS } from './side-info';

// The bits of mode_extension.
export const INTENSITY: u32 = 1;
export const MID_SIDE: u32 = 2;

const ROOT_OF_HALF = <f32>Math.SQRT1_2;
const MPEG1_POSITIONS: u32 = 7;
/** The left channel's share for each position. The right one's is that of the opposite position. */
const SHARES = memory.data(<i32>(MPEG1_POSITIONS * FLOAT), 4);

for (let position: u32 = 0; position < MPEG1_POSITIONS; position++) {
  const angle = <f64>position / 12;
  store<f32>(SHARES + position * FLOAT, <f32>(sinPi(angle) / (sinPi(angle) + cosPi(angle))));
}

/** For each band, how much of the two coded channels goes into the left, and then into the right. */
const MIXES = memory.data(<i32>(MAX_BANDS * VECTOR), 16);
/** For each window: the first band above the right channel's last value. */
const FIRST_EMPTY_BANDS = memory.data(WINDOWS);

export function applyMidSide(left: usize, subbands: u32): void {
  const factor = f32x4.splat(ROOT_OF_HALF);
  for (let row = left; row < left + SPECTRUM_BYTES; row += ROW) {
    for (let at = row; at < row + subbands * FLOAT; at += VECTOR) {
      const mid = v128.load(at);
      const side = v128.load(at, SPECTRUM_BYTES);
      v128.store(at, f32x4.mul(f32x4.add(mid, side), factor));
      v128.store(at, f32x4.mul(f32x4.sub(mid, side), factor), SPECTRUM_BYTES);
    }
  }
}

/** Gives the first band from which the right channel is empty in every window. */
function findEmptyBands(right: usize, layout: usize, longCount: u32): u32 {
  let firstEmpty: u32 = 0;
  memory.fill(FIRST_EMPTY_BANDS, 0, WINDOWS);
  for (let at = layout; at < layout + PAIRS * PAIR; at += PAIR) {
    const pair = changetype<Pair>(at);
    if (load<f32>(right + pair.firstLine) == 0 && load<f32>(right + pair.secondLine) == 0) continue;
    const band = <u32>pair.band / FLOAT;
    firstEmpty = band + 1;
    if (band >= longCount) store<u8>((band - longCount) % WINDOWS, firstEmpty, FIRST_EMPTY_BANDS);
  }
  return firstEmpty;
}

function intensityMix(position: u32, intensityScale: u32): v128 {
  if (!Frame.isLsf()) {
    const opposite = MPEG1_POSITIONS - 1 - position;
    return f32x4(load<f32>(position * FLOAT, SHARES), 0, load<f32>(opposite * FLOAT, SHARES), 0);
  }
  const weaker = Power.ofTwo(-(((position + 1) >> 1) << intensityScale));
  return position & 1 ? f32x4(weaker, 0, 1, 0) : f32x4(1, 0, weaker, 0);
}

function mixLine(left: usize, mix: usize): void {
  const first = load<f32>(left);
  const second = load<f32>(left, SPECTRUM_BYTES);
  store<f32>(left, first * load<f32>(mix) + second * load<f32>(mix, FLOAT));
  store<f32>(left, first * load<f32>(mix, 2 * FLOAT) + second * load<f32>(mix, 3 * FLOAT), SPECTRUM_BYTES);
}

/** Above the right channel's last value, its scale factors place the left one's lines. Elsewhere MS may apply. */
export function applyIntensity(left: usize, rightGranule: Granule): void {
  const kind = Bands.kind(rightGranule);
  const layout = Bands.layout(kind);
  const longCount = Bands.longCount(kind);
  const count = Bands.count(kind);
  const firstEmpty = findEmptyBands(left + SPECTRUM_BYTES, layout, longCount);
  const otherMix =
    Frame.modeExtension & MID_SIDE
      ? f32x4(ROOT_OF_HALF, ROOT_OF_HALF, ROOT_OF_HALF, -ROOT_OF_HALF)
      : f32x4(1, 0, 0, 1);

  for (let band: u32 = 0; band < count; band++) {
    const isLong = band < longCount;
    const isEmpty =
      band >= (isLong ? firstEmpty : <u32>load<u8>((band - longCount) % WINDOWS, FIRST_EMPTY_BANDS));
    // The highest band has no scale factor, and takes the position of the one below.
    const stride = isLong ? 1 : WINDOWS;
    const source = band + stride < count ? band : band - stride;
    const position = ScaleFactors.get(1, source);
    const isIntensity = isEmpty && position < ScaleFactors.illegalPosition(source);
    v128.store(
      band * VECTOR,
      isIntensity ? intensityMix(position, rightGranule.scalefacCompress & 1) : otherMix,
      MIXES,
    );
  }
  for (let at = layout; at < layout + PAIRS * PAIR; at += PAIR) {
    const pair = changetype<Pair>(at);
    const mix = MIXES + (<usize>pair.band / FLOAT) * VECTOR;
    mixLine(left + pair.firstLine, mix);
    mixLine(left + pair.secondLine, mix);
  }
}
