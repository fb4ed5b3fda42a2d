// How the lines of a window are divided into scale factor bands, at the stream's rate.
import { FLOAT, VECTOR } from '../memory/sizes';
import { BAND_WIDTHS, LOWEST_RATES, RATE_ROWS } from './band-widths';

export const LONG_LINES: u32 = 1024;
export const SHORT_LINES: u32 = 128;
export const SHORT_WINDOWS: u32 = 8;
/** More than any rate has. */
export const MAX_BANDS: u32 = 64;

const STARTS: usize = 16;
const BAND_OF_VECTOR: usize = STARTS + MAX_BANDS * sizeof<u16>();
const BANDS_BYTES: usize = BAND_OF_VECTOR + LONG_LINES / 4;
const TABLES = memory.data(2 * <i32>BANDS_BYTES, 16);

/** Places in a window are counted in bytes. Every band is a whole number of vectors. */
@unmanaged
export class Bands {
  count: u32;
  tnsCount: u32;

  @inline static of(isShort: bool): Bands {
    return changetype<Bands>(TABLES + <usize>isShort * BANDS_BYTES);
  }

  /** Up to `count`, which gives the window's end. */
  @inline start(band: u32): usize {
    return load<u16>(changetype<usize>(this) + band * sizeof<u16>(), STARTS);
  }

  @inline bandAt(place: usize): u32 {
    return load<u8>(changetype<usize>(this) + place / VECTOR, BAND_OF_VECTOR);
  }
}

function divide(bands: Bands, lines: u32, row: usize): void {
  const table = changetype<usize>(bands);
  const widths = BAND_WIDTHS + load<u16>(row);
  let band: u32 = 0;
  for (let place: usize = 0; place < lines * FLOAT;) {
    const width = <usize>load<u8>(widths + band);
    memory.fill(table + BAND_OF_VECTOR + place / VECTOR, <u8>band, width);
    place += width * VECTOR;
    store<u16>(table + ++band * sizeof<u16>(), place, STARTS);
  }
  bands.count = band;
  bands.tnsCount = load<u16>(row, sizeof<u16>());
}

export function chooseBands(sampleRate: u32): void {
  const HALF_ROW = 2 * sizeof<u16>();
  let row = RATE_ROWS;
  for (let lowest = LOWEST_RATES; sampleRate < load<u32>(lowest); lowest += sizeof<u32>())
    row += 2 * HALF_ROW;
  divide(Bands.of(false), LONG_LINES, row);
  divide(Bands.of(true), SHORT_LINES, row + HALF_ROW);
}
