// Temporal noise shaping: all-pole filters that run along the lines of a window.
import { read } from '../bits/reversed';
import { sinPi } from '../math/cosine';
import { FLOAT, VECTOR } from '../memory/sizes';
import { Channel, FILTER_BYTES, WINDOW_BYTES } from './channel';

/** Three vectors. A short window's field cannot say more than 7. */
const MAX_ORDER: u32 = 12;
const COEFFICIENTS: usize = VECTOR;
/** The reflection coefficient for each code from -8 to 7, at the coarse and then the fine resolution. */
const REFLECTIONS = memory.data(2 * 16 * <i32>FLOAT, 4);

/** Its coefficients follow it, with zeros up to MAX_ORDER. */
@unmanaged
class Filter {
  first: usize;
  /** In bytes, and negative for a filter that runs downwards. */
  step: isize;
  lineCount: u32;

  @inline static at(channel: Channel, number: u32): Filter {
    return changetype<Filter>(channel.filters + number * FILTER_BYTES);
  }

  @inline get coefficients(): usize {
    return changetype<usize>(this) + COEFFICIENTS;
  }
}

for (let i = 0; i < 2 * 16; i++) {
  const code = (i & 15) - 8;
  const steps = <f64>(4 << (i >> 4)) + (code < 0 ? 0.5 : -0.5);
  store<f32>(i * FLOAT, <f32>sinPi(<f64>code / steps / 2), REFLECTIONS);
}

/** Each reflection coefficient raises the filter's order by one. */
function readCoefficients(to: usize, order: u32, isFine: u32): void {
  const width = 3 + isFine - read(1);
  memory.fill(to, 0, MAX_ORDER * FLOAT);
  for (let last = to; last < to + order * FLOAT; last += FLOAT) {
    const code = (<i32>(read(width) << (32 - width))) >> (32 - width);
    const reflection = load<f32>((16 * isFine + 8 + code) * FLOAT, REFLECTIONS);
    for (let low = to, high = last - FLOAT; low <= high; low += FLOAT, high -= FLOAT) {
      const a = load<f32>(low);
      const b = load<f32>(high);
      store<f32>(low, a + reflection * b);
      store<f32>(high, b + reflection * a);
    }
    store<f32>(last, reflection);
  }
}

export function readFilters(channel: Channel): bool {
  channel.filterCount = 0;
  if (!read(1)) return true;
  const isShort = channel.isShort;
  const bands = channel.bands;
  const bandLimit = min(channel.bandCount, bands.tnsCount);
  for (let window: u32 = 0; window < channel.windowCount; window++) {
    let count = read(isShort ? 1 : 2);
    const isFine = count ? read(1) : 0;
    for (let band = bands.count; count > 0; count--) {
      const end = bands.start(min(band, bandLimit));
      band -= min(band, read(isShort ? 4 : 6));
      const start = bands.start(min(band, bandLimit));
      const order = read(isShort ? 3 : 5);
      if (order > MAX_ORDER) return false;
      if (order == 0) continue;
      const filter = Filter.at(channel, channel.filterCount++);
      const isDownwards = read(1);
      filter.first = channel.spectrum + window * WINDOW_BYTES + (isDownwards ? end - FLOAT : start);
      filter.step = isDownwards ? -(<isize>FLOAT) : FLOAT;
      filter.lineCount = (end - start) / FLOAT;
      readCoefficients(filter.coefficients, order, isFine);
    }
  }
  return true;
}

/** In transposed form: three vectors hold what the earlier outputs add to each of the next twelve lines. */
export function applyFilters(channel: Channel): void {
  const zero = f32x4.splat(0);
  for (let number: u32 = 0; number < channel.filterCount; number++) {
    const filter = Filter.at(channel, number);
    const coefficients = filter.coefficients;
    let near = zero;
    let middle = zero;
    let far = zero;
    for (let at = filter.first, left = filter.lineCount; left > 0; at += filter.step, left--) {
      const line = f32x4.add(v128.load32_splat(at), v128.shuffle<f32>(near, near, 0, 0, 0, 0));
      v128.store32_lane(at, line, 0);
      near = f32x4.sub(v128.shuffle<f32>(near, middle, 1, 2, 3, 4), f32x4.mul(line, v128.load(coefficients)));
      middle = f32x4.sub(
        v128.shuffle<f32>(middle, far, 1, 2, 3, 4),
        f32x4.mul(line, v128.load(coefficients, VECTOR)),
      );
      far = f32x4.sub(
        v128.shuffle<f32>(far, zero, 1, 2, 3, 4),
        f32x4.mul(line, v128.load(coefficients, 2 * VECTOR)),
      );
    }
  }
}
