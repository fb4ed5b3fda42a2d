// Scale factors (ISO/IEC 11172-3, 2.4.2.7, and 13818-3, 2.4.3.2). In both versions the bands form four
// partitions, and each partition has its own width in bits.
import { read } from '../../bits/reversed';
import { Frame } from '../frame';
import { Bands, BlockKind, MAX_BANDS } from './bands';
import { Granule } from './side-info';

const PARTITIONS: u32 = 4;
const CHANNEL_BYTES: usize = MAX_BANDS;
const SCALE_FACTORS = memory.data(<i32>(2 * CHANNEL_BYTES));
/** For each band of the channel read last: the value that, as an intensity position, means "no intensity". */
const ILLEGAL_POSITIONS = memory.data(<i32>CHANNEL_BYTES);
const MPEG1_ILLEGAL_POSITION: u32 = 7;

const SLEN1 = memory.data<u8>([0, 0, 0, 0, 3, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4]);
const SLEN2 = memory.data<u8>([0, 1, 2, 3, 0, 1, 2, 3, 1, 2, 3, 1, 2, 3, 2, 3]);

/** The bands in each partition, for long, short and mixed blocks. */
// prettier-ignore
const PARTITION_SIZES = memory.data<u8>([
  6, 5, 5, 5,     9, 9, 6, 12,    8, 9, 6, 12,  // MPEG-1
  6, 5, 5, 5,     9, 9, 9, 9,     6, 9, 9, 9,   // LSF, by the range that scalefac_compress is in
  6, 5, 7, 3,     9, 9, 12, 6,    6, 9, 12, 6,
  11, 10, 0, 0,   18, 18, 0, 0,   15, 18, 0, 0,
  7, 7, 7, 0,     12, 12, 12, 0,  6, 15, 12, 0, // LSF, intensity positions
  6, 6, 6, 3,     12, 9, 9, 6,    6, 12, 9, 6,
  8, 8, 5, 0,     15, 12, 9, 0,   6, 18, 9, 0,
]);
const PARTITION_ROW: usize = 3 * PARTITIONS;

export class ScaleFactors {
  @inline static get(channel: u32, band: u32): u32 {
    return load<u8>(channel * CHANNEL_BYTES + band, SCALE_FACTORS);
  }

  @inline static illegalPosition(band: u32): u32 {
    return load<u8>(band, ILLEGAL_POSITIONS);
  }
}

/** A row of PARTITION_SIZES and four widths, a byte each from the lowest. */
function scheme(row: u32, first: u32, second: u32, third: u32, fourth: u32): u64 {
  return ((<u64>row) << 32) | (first | (second << 8) | (third << 16) | (fourth << 24));
}

/** LSF codes the widths as the digits of one number, in the given bases. */
function digitScheme(row: u32, number: u32, secondBase: u32, thirdBase: u32, fourthBase: u32): u64 {
  const threeDigits = number / fourthBase;
  const twoDigits = threeDigits / thirdBase;
  return scheme(
    row,
    twoDigits / secondBase,
    twoDigits % secondBase,
    threeDigits % thirdBase,
    number % fourthBase,
  );
}

function schemeOf(granule: Granule, holdsPositions: bool): u64 {
  const code = granule.scalefacCompress;
  if (!Frame.isLsf()) {
    const low = load<u8>(SLEN1 + code);
    const high = load<u8>(SLEN2 + code);
    return scheme(0, low, low, high, high);
  }
  if (holdsPositions) {
    // The lowest bit is intensity_scale.
    const number = code >> 1;
    if (number < 180) return digitScheme(4, number, 6, 6, 1);
    return number < 244 ? digitScheme(5, number - 180, 4, 4, 1) : digitScheme(6, number - 244, 3, 1, 1);
  }
  if (code < 400) return digitScheme(1, code, 5, 4, 4);
  if (code < 500) return digitScheme(2, code - 400, 5, 4, 1);
  granule.preflag = true;
  return digitScheme(3, code - 500, 3, 1, 1);
}

export function clearScaleFactors(channel: u32): void {
  memory.fill(SCALE_FACTORS + channel * CHANNEL_BYTES, 0, CHANNEL_BYTES);
  memory.fill(ILLEGAL_POSITIONS, <u8>MPEG1_ILLEGAL_POSITION, CHANNEL_BYTES);
}

/** `holdsPositions` is set for the right channel of intensity stereo. */
export function readScaleFactors(granule: Granule, channel: u32, holdsPositions: bool): void {
  const kind = Bands.kind(granule);
  const widths = schemeOf(granule, holdsPositions);
  const sizes = PARTITION_SIZES + <usize>(widths >> 32) * PARTITION_ROW + <usize>kind * PARTITIONS;
  const kept = kind == BlockKind.Long ? granule.scfsi : 0;
  const factors = SCALE_FACTORS + channel * CHANNEL_BYTES;
  let band: u32 = 0;
  for (let partition: u32 = 0; partition < PARTITIONS; partition++) {
    const width = (<u32>(widths >> (8 * partition))) & 0xff;
    const isKept = (kept >> (PARTITIONS - 1 - partition)) & 1;
    // In LSF it is the largest value that fits. A partition with no bits is at position 0.
    const illegal = Frame.isLsf() ? max<u32>((1 << width) - 1, 1) : MPEG1_ILLEGAL_POSITION;
    for (const end = band + load<u8>(sizes + partition); band < end; band++) {
      if (!isKept) store<u8>(factors + band, inline.always(read(width)));
      store<u8>(band, illegal, ILLEGAL_POSITIONS);
    }
  }
  // The highest band has no scale factor.
  for (const end = Bands.count(kind); band < end; band++) store<u8>(factors + band, 0);
}
